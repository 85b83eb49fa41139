import { type ComponentProps, type ReactNode, useLayoutEffect, useRef, useState } from 'react';
import { withoutQuotedOutput } from '../../../base/errors/quoted-output.ts';
import { RESERVED } from '../../../hiveql/syntax/reserved.ts';
import { tokenize } from '../../../hiveql/tokens.ts';
import { shortenError } from './line-breaks.ts';
import { Wrapped } from './wrapped.tsx';

const LONGEST_COLOURED = 50_000;
/** An error shows so many of a program's last lines. */
const QUOTED_LINES = 7;
const ALSO_KEYWORDS = new Set(['by', 'overwrite', 'limit', 'desc', 'asc', 'view']);

/** The block can scroll, so the keyboard has to be able to focus it. */
function Block(props: ComponentProps<'pre'>): ReactNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: see above
    <pre {...props} tabIndex={0} />
  );
}

/** It never scrolls, which would hide the remedy at its end. */
export function ErrorText({ text }: { text: string }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  const whole = withoutQuotedOutput(text, QUOTED_LINES);
  const short = shortenError(whole);
  return (
    <pre className="code error">
      <Wrapped text={isOpen ? whole : short} />
      {short !== whole && (
        <button type="button" className="link" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {isOpen ? 'Show less' : 'Show the whole error'}
        </button>
      )}
    </pre>
  );
}

/** Shows the end of what a program has printed, and follows it unless the reader has scrolled up. */
export function OutputText({ text }: { text: string }): ReactNode {
  const block = useRef<HTMLPreElement>(null);
  const isFollowing = useRef(true);
  useLayoutEffect(() => {
    if (text && isFollowing.current) block.current?.scrollTo(0, block.current.scrollHeight);
  }, [text]);
  const onScroll = ({ currentTarget: { scrollTop, clientHeight, scrollHeight } }: { currentTarget: Element }): void => {
    isFollowing.current = scrollTop + clientHeight >= scrollHeight - 4;
  };
  return (
    <Block className="code" ref={block} onScroll={onScroll}>
      {text}
    </Block>
  );
}

/** An argument is quoted unless it is a plain word, so that the reader sees where each one ends. */
export function CommandText({ command }: { command: readonly string[] }): ReactNode {
  const words = command.map((word) =>
    /^[\w@%+=:,./${}*-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`,
  );
  return <Block className="code">{words.join(' ')}</Block>;
}

export function SqlText({ text }: { text: string }): ReactNode {
  const pieces: ReactNode[] = [];
  let done = 0;
  for (const { kind, text: word, start, end } of text.length > LONGEST_COLOURED ? [] : tokenize(text)) {
    const isKeyword = kind === 'word' && (RESERVED.has(word.toLowerCase()) || ALSO_KEYWORDS.has(word.toLowerCase()));
    if (!isKeyword && kind !== 'string' && kind !== 'number' && kind !== 'comment') continue;
    pieces.push(
      text.slice(done, start),
      <span key={start} className={`sql-${kind}`}>
        <Wrapped text={word} />
      </span>,
    );
    done = end;
  }
  return (
    <Block className="code">
      {pieces}
      {text.slice(done)}
    </Block>
  );
}
