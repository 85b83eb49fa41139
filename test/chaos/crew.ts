import { setTimeout as sleep } from 'node:timers/promises';

/** The real processes of a campaign. A daemon that was killed is started again, as systemd would. */
export class Crew {
  /** All that were ever started. */
  members = [];
  /** Ends that no fault explains. */
  crashes = [];
  isDismissed = false;

  constructor(p) {
    this.p = p;
  }

  start(role, ...args) {
    const member = { role, args, ...this.p.spawn([role, ...args]), isKilled: false };
    this.members.push(member);
    void member.finished.then(async ({ code, stdout, stderr }) => {
      // One that starts while Redis is away ends with a message, and a run with the code of its outcome.
      const isExplained =
        member.isKilled ||
        this.isDismissed ||
        (role === 'run' ? [0, 1, 3].includes(code) : code === 1 && !stdout.includes('"started"'));
      if (!isExplained || /\n {4}at /.test(stderr)) this.crashes.push({ role, code, stderr });
      await sleep(100);
      if (role !== 'run' && !this.isDismissed) this.start(role, ...args);
    });
    return member;
  }

  alive(...roles) {
    return this.members.filter(
      ({ role, child, isKilled }) =>
        roles.includes(role) && !isKilled && child.exitCode === null && child.signalCode === null,
    );
  }

  kill(member) {
    Object.assign(member, { isKilled: true }).child.kill('SIGKILL');
  }

  /** Gives the exit codes of the daemons. */
  async dismiss() {
    const daemons = this.alive('serve', 'worker');
    while (!daemons.every(({ output }) => output.stdout.includes('"started"'))) await sleep(50);
    this.isDismissed = true;
    for (const { child } of daemons) child.kill('SIGTERM');
    await Promise.all(this.members.map(({ finished }) => finished));
    return daemons.map(({ child }) => child.exitCode);
  }

  /** By outcome, from the daemons' logs. */
  builds() {
    const counts = {};
    for (const { output } of this.members)
      for (const [, outcome] of output.stdout.matchAll(/"event":"build".*?"outcome":"(\w+)"/g))
        counts[outcome] = (counts[outcome] ?? 0) + 1;
    return counts;
  }
}
