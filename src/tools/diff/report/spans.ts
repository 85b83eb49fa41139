export const COLOURS = ['red', 'green', 'yellow', 'dim'] as const;

/** A piece of a line. The terminal and the page each give it its colour in their own way. */
export interface Span {
  readonly text: string;
  readonly colour?: (typeof COLOURS)[number];
}

export type Spans = readonly Span[];
