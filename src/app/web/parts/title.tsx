import { type ReactNode, useEffect, useRef } from 'react';
import { useAbout } from '../api.ts';
import { useServerStatus } from '../status/server-status.ts';

let isFirstScreen = true;

interface Props {
  readonly text: string;
  /** If the text tells a state, this names the tab whenever that state is not being kept current. */
  readonly subject?: string;
}

/** A screen's heading. It also names the tab, and takes the focus so that the keyboard starts there. */
export function Title({ text, subject = text }: Props): ReactNode {
  const { project } = useAbout();
  const { outage, isOld, isHidden } = useServerStatus();
  const name = isOld || isHidden ? subject : text;
  const tabTitle = `${outage && !isHidden ? 'Out of date · ' : ''}${name} · ${project} · Skep`;
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = tabTitle;
    // What comes next may have no heading, such as a screen that cannot be loaded.
    return () => {
      document.title = `${project} · Skep`;
    };
  }, [tabTitle, project]);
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
