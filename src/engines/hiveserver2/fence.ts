import { createCipheriv, randomBytes, scryptSync } from 'node:crypto';
import type { Permit } from '../engine.ts';
import { closeSessionOf } from './close-session.ts';
import type { Login } from './login.ts';
import type { SessionHandle } from './protocol.ts';
import type { Session } from './session.ts';

/**
 * HiveServer2 cannot check a fencing token, but it closes a session for anyone who has its handle. So a writer leaves its
 * handle with its lease, and the next closes that session first: its statement is cancelled, and it can send no other.
 */
export class Fence {
  private key?: Buffer;

  constructor(private readonly login: Login) {}

  async around(session: Session, { writers, signal }: Permit, write: () => Promise<void>): Promise<void> {
    for (const earlier of await writers.earlier()) {
      const handle = this.unseal(earlier);
      if (!handle.sessionId.guid.equals(session.handle.sessionId.guid)) await closeSessionOf(this.login, handle);
    }
    await writers.enlist(this.seal(session.handle));
    try {
      await write();
    } finally {
      // After a cancel or a lost connection, the statement may still be running.
      const isHeld = await writers.discharge(session.isAlive && !signal.aborted);
      // No successor has closed this session, so there is no telling whose rows are there.
      if (!isHeld && !(await session.wasClosedByAnother())) await writers.taint();
    }
  }

  /** A handle lets its holder act in the session, so Redis gets it only under the password that opens one anyway. */
  private seal({ sessionId: { guid, secret } }: SessionHandle): string {
    const start = randomBytes(16);
    return [guid, start, this.crypt(start, secret)].map((bytes) => bytes.toString('base64url')).join('.');
  }

  private unseal(text: string): SessionHandle {
    const [guid, start, secret] = text.split('.').map((part) => Buffer.from(part, 'base64url')) as [
      Buffer,
      Buffer,
      Buffer,
    ];
    return { sessionId: { guid, secret: this.crypt(start, secret) } };
  }

  /** In counter mode, the same step hides and reveals. */
  private crypt(start: Buffer, bytes: Buffer): Buffer {
    this.key ??= scryptSync(this.login.password ?? '', 'skep session handle', 32);
    return createCipheriv('aes-256-ctr', this.key, start).update(bytes);
  }
}
