// Moves between screens. Each entry of the browser's history has a place, to which Back, Forward and a reload return.
// The browser would restore the scroll position itself, but too early: before the screen has its data.
import { useState } from 'react';
import { navigate } from 'wouter/use-browser-location';

/** For so long after a return, a screen that grows is scrolled to its place again. */
const RESTORING_MS = 15_000;
const USER_INPUTS = ['wheel', 'touchstart', 'pointerdown', 'keydown'];

/** What a proxy has put before each path, such as /skep, or nothing. The page's script is served from there. */
export const BASE_PATH: string = new URL('.', import.meta.url).pathname.slice(0, -1);

interface Place {
  /** The state of its entry in the history. */
  readonly id: string;
  /** The values of `useRemembered`. */
  readonly remembered: Record<string, unknown>;
  readonly top?: number;
  /** The address of the link that had the focus. */
  readonly link?: string;
}

let place = createPlace();
let restoring: AbortController | undefined;

/** Call it once, before the first screen is drawn. */
export function trackPlaces(): void {
  history.scrollRestoration = 'manual';
  enterPlace();
  addEventListener('pagehide', leavePlace);
  addEventListener('popstate', () => {
    leavePlace();
    enterPlace();
  });
}

/** Goes to a URL that has the base path. Another screen starts at its top, but another tab of a view does not. */
export function goTo(url: string, { replace = false }: { replace?: boolean } = {}): void {
  const isSameScreen = screenOf(url) === screenOf(location.pathname);
  if (!replace) {
    leavePlace();
    place = createPlace(isSameScreen ? place.remembered : {});
  }
  navigate(url, { replace, state: place.id });
  if (!isSameScreen) scrollTo(0, 0);
}

/** Like `useState`, but the value is there again after Back. The key must be unique on its screen. */
export function useRemembered<T>(key: string, initial: T): [T, (value: T) => void] {
  const [value, setValue] = useState((place.remembered[key] ?? initial) as T);
  const remember = (next: T): void => {
    place.remembered[key] = next;
    setValue(next);
  };
  return [value, remember];
}

function createPlace(remembered: Place['remembered'] = {}): Place {
  return { id: `skep-place-${Math.random().toString(36).slice(2)}`, remembered: { ...remembered } };
}

function screenOf(url: string): string {
  return url.slice(BASE_PATH.length).replace(/\?.*/, '').split('/', 3).join('/');
}

function leavePlace(): void {
  const isRestoring = restoring && !restoring.signal.aborted;
  restoring?.abort();
  const link = document.activeElement?.closest('main a')?.getAttribute('href') ?? undefined;
  sessionStorage.setItem(place.id, JSON.stringify(isRestoring ? place : { ...place, top: scrollY, link }));
}

function enterPlace(): void {
  const saved = sessionStorage.getItem(history.state);
  // Without one it is the first visit, or a jump within the screen.
  place = saved ? JSON.parse(saved) : createPlace(place.remembered);
  if (saved) restore(place);
  else history.replaceState(place.id, '');
}

/** The parts of a screen load one after another, so this keeps at it until the user takes over. */
function restore({ top = 0, link }: Place): void {
  const control = new AbortController();
  const stop = (): void => control.abort();
  const apply = (): void => {
    if (control.signal.aborted) return;
    scrollTo(0, top);
    const links = [...document.querySelectorAll<HTMLElement>('main a')];
    const left = links.find((each) => each.getAttribute('href') === link && each.getBoundingClientRect().top >= 0);
    left?.focus({ preventScroll: true });
  };
  const observer = new ResizeObserver(apply);
  observer.observe(document.body);
  control.signal.addEventListener('abort', () => observer.disconnect());
  for (const type of USER_INPUTS) addEventListener(type, stop, { signal: control.signal, passive: true });
  setTimeout(stop, RESTORING_MS);
  restoring = control;
}
