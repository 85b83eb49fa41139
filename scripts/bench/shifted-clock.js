// Preloaded into a process whose parent moves its clock, and asks for its memory.
let offset = 0;
const RealDate = Date;
globalThis.Date = class extends RealDate {
  constructor(...args) {
    super(...(args.length > 0 ? args : [Date.now()]));
  }

  static now() {
    return RealDate.now() + offset;
  }
};
process.on('message', (advance) => {
  offset += advance;
  globalThis.gc();
  process.send(process.memoryUsage());
});
process.channel.unref();
