import type { ChainableCommander } from 'ioredis';

/** A failed command must not be read as an empty answer. */
export async function replied(commands: ChainableCommander): Promise<unknown[]> {
  return ((await commands.exec()) ?? []).map(([error, reply]) => {
    if (error) throw error;
    return reply;
  });
}
