/** What a plan is asked for. The screen's address, GET /api/plan/summary and POST /api/runs all have these keys. */
export type PlanRequest = {
  readonly select: readonly string[];
  readonly exclude: readonly string[];
  readonly force: boolean;
  readonly readers: boolean;
  readonly only: boolean;
};

export function readPlanRequest(settings: URLSearchParams): PlanRequest {
  // A + that was not encoded arrives as a space.
  const selectors = (key: string): string[] =>
    settings.getAll(key).flatMap((text) => (text ? text.replace(/ $/, '+') : []));
  const select = selectors('select');
  // A flag counts only if the screen shows its checkbox.
  const flag = (key: string): boolean => select.length > 0 && /^(true|1|)$/.test(settings.get(key) ?? 'false');
  return { select, exclude: selectors('exclude'), force: flag('force'), readers: flag('readers'), only: flag('only') };
}

/** Spaces separate selectors, so one within a value is escaped, as selectors allow. */
export function selectorsToText(selectors: readonly string[]): string {
  return selectors.map((selector) => selector.replace(/[\s'"]/g, escapeAscii)).join(' ');
}

/** Quotes work as in a shell, so that selectors can be pasted from a command. */
export function textToSelectors(text: string): string[] {
  const words = text.match(/'[^']*'|"[^"]*"|[^ \t\r\n]+/g) ?? [];
  return words.map((word) => word.replace(/^(['"])(.*)\1$/, '$2')).filter(Boolean);
}

function escapeAscii(character: string): string {
  const code = character.charCodeAt(0);
  return code < 128 ? `%${code.toString(16).toUpperCase().padStart(2, '0')}` : character;
}
