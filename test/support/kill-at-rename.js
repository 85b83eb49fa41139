// With KILL="before 3" or "after 3", the process dies at its third rename into the warehouse. The embedded engine publishes by renames.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

const { renameSync } = fs;
let count = 0;
fs.renameSync = (...args) => {
  if (!args[1].includes('/warehouse/')) return renameSync(...args);
  const own = ++count;
  if (process.env.KILL === `before ${own}`) process.kill(process.pid, 'SIGKILL');
  renameSync(...args);
  if (process.env.KILL === `after ${own}`) process.kill(process.pid, 'SIGKILL');
};
syncBuiltinESMExports();
