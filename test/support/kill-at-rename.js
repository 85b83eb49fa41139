// With KILL="before 3" or "after 3", the process dies at its third rename. The embedded engine publishes by renames.
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';

const { rename } = fs;
let count = 0;
fs.rename = async (...args) => {
  const own = ++count;
  if (process.env.KILL === `before ${own}`) process.kill(process.pid, 'SIGKILL');
  await rename(...args);
  if (process.env.KILL === `after ${own}`) process.kill(process.pid, 'SIGKILL');
};
syncBuiltinESMExports();
