import type { Redis } from 'ioredis';

/**
 * Has the commands of one turn of the event loop leave in one write, in their order. Redis then syncs its file once for
 * all of them. The client's own pipelining would hold each batch back until the one before it is answered.
 */
export function writeTogether(redis: Redis): void {
  const send = redis.sendCommand.bind(redis);
  redis.sendCommand = (command, pipeline) => {
    const socket: Redis['stream'] | undefined = redis.stream;
    if (socket && !socket.writableCorked) {
      socket.cork();
      setImmediate(() => socket.uncork());
    }
    return send(command, pipeline);
  };
}
