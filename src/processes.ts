import { codeOf } from './errors/errors.ts';

/** Whether a process of this machine has that id. */
export function isRunning(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
