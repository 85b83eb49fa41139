import { type ReactNode, useEffect, useRef } from 'react';
import { useAbout } from '../api.ts';

let isFirstScreen = true;

/** A screen's heading. It also names the tab, and takes the focus so that the keyboard starts there. */
export function Title({ text }: { text: string }): ReactNode {
  const { project } = useAbout();
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${text} · ${project} · Skep`;
  }, [text, project]);
  useEffect(() => {
    if (!isFirstScreen) heading.current?.focus({ preventScroll: true });
    isFirstScreen = false;
  }, []);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {text}
    </h1>
  );
}

/** Moves the focus away from a button that is about to disappear. */
export function focusTitle(): void {
  document.querySelector('h1')?.focus({ preventScroll: true });
}
