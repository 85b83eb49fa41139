/** Options for a tab on a phone. */
export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };

/** Types five keys a second into whatever has the focus, so that a field that loses it also loses the text. */
export function typeSlowly(page, text) {
  return page.keyboard.type(text, { delay: 200 });
}

/** Puts a finger on the middle of an element, moves it by so many pixels, and lifts it. The tab needs `hasTouch`. */
export async function swipe(locator, { x = 0, y = 0 }) {
  const STEPS = 10;
  await locator.scrollIntoViewIfNeeded();
  const box = await locator.boundingBox();
  const devTools = await locator.page().context().newCDPSession(locator.page());
  const touch = (type, ...touchPoints) => devTools.send('Input.dispatchTouchEvent', { type, touchPoints });
  const at = (part) => ({ x: box.x + box.width / 2 + x * part, y: box.y + box.height / 2 + y * part });
  await touch('touchStart', at(0));
  for (let step = 1; step <= STEPS; step++) await touch('touchMove', at(step / STEPS));
  await touch('touchEnd');
  await devTools.detach();
}
