import { Fragment, type ReactNode } from 'react';
import { splitAtPhrases, wordsOf } from './line-breaks.ts';

/** Text whose lines may end between the words of a name, and never within a date, a range or a count. */
export function Wrapped({ text }: { text: string }): ReactNode {
  return splitAtPhrases(text).map((piece, at) =>
    at % 2 === 1 ? (
      <span key={at} className="nowrap">
        {piece}
      </span>
    ) : (
      <Words key={at} text={piece} />
    ),
  );
}

/** A warning or a note of the server's, with its own line breaks. */
export function Message({ text }: { text: string }): ReactNode {
  return (
    <div className="message">
      <Wrapped text={text} />
    </div>
  );
}

function Words({ text }: { text: string }): ReactNode {
  return wordsOf(text).map((word, at) => (
    <Fragment key={at}>
      {at > 0 && <wbr />}
      {word}
    </Fragment>
  ));
}
