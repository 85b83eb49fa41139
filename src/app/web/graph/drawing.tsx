import { type KeyboardEvent, type ReactNode, useLayoutEffect, useMemo, useRef, useState } from 'react';
import { Button } from '../parts/controls.tsx';
import { formatNumber } from '../parts/format.ts';
import { Camera } from './camera.ts';
import type { Curve } from './curves.ts';
import { Arrow, Edges } from './edges.tsx';
import { type Layout, layOut, ownEdges, READABLE_ZOOM, zoomToFit } from './layout.ts';
import { type Block, type Graph, LIST, type Measure, type Rectangle, type Size } from './picture.ts';

const ZOOM_STEP = 1.25;
const KEY_STEP = 80;
const ARROWS: Readonly<Record<string, readonly [number, number]>> = {
  ArrowLeft: [KEY_STEP, 0],
  ArrowRight: [-KEY_STEP, 0],
  ArrowUp: [0, KEY_STEP],
  ArrowDown: [0, -KEY_STEP],
};

export interface DrawingProps {
  readonly graph: Graph;
  readonly label: string;
  /** The node or `DATABASE.*` that a new picture opens on. Without one, it opens at its start. */
  readonly centre?: string;
  /** Shown under a picture that needs no other explanation. */
  readonly hint?: string;
  readonly renderNode: (id: string, isRow: boolean) => ReactNode;
  /** A folded database's box, or the head of a list. */
  readonly renderDatabase: (block: Block) => ReactNode;
}

/** Its boxes are in the DOM in the order in which the edges run, for the Tab key. */
export function Drawing({ graph, label, centre, hint, renderNode, renderDatabase }: DrawingProps): ReactNode {
  const viewport = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLDivElement>(null);
  const camera = useRef<Camera>(null);
  const hasOpened = useRef(false);
  const [room, setRoom] = useState<Size>();
  const [pointedAt, setPointedAt] = useState<string>();
  // The props change with every poll, but the picture is only made and opened again if its shape has changed.
  const shape = JSON.stringify(graph);
  const layout = useMemo(() => room && layOut(JSON.parse(shape), room, textMeasure()), [shape, room]);

  useLayoutEffect(() => {
    const element = viewport.current as HTMLElement;
    camera.current = new Camera(element, canvas.current as HTMLElement);
    setRoom({ width: element.clientWidth, height: element.clientHeight });
  }, []);
  useLayoutEffect(() => {
    if (!layout) return;
    camera.current?.open(layout, openingPlace(layout, centre));
    // What was pressed to get the new picture may be gone, and the keyboard's focus with it.
    if (hasOpened.current && document.activeElement === document.body) viewport.current?.focus({ preventScroll: true });
    hasOpened.current = true;
    setPointedAt(undefined);
  }, [layout]);

  const own = useMemo(
    () => (layout && pointedAt ? ownEdges(graph, layout, pointedAt) : undefined),
    [layout, pointedAt],
  );
  const related = useMemo(
    () => own?.ends ?? new Set(layout && graph.chosen.flatMap((id) => [...ownEdges(graph, layout, id).ends])),
    [layout, own],
  );
  const parts = useMemo(
    () =>
      layout?.blocks.flatMap((block) => {
        const { id, kind, rows } = block;
        const place = layout.places.get(id) as Rectangle;
        return [
          {
            id,
            place: kind === 'list' ? { ...place, height: LIST.header } : place,
            content: kind === 'box' ? renderNode(id, false) : renderDatabase(block),
          },
          ...[...rows.keys()].map((row) => ({
            id: row,
            place: layout.places.get(row),
            content: renderNode(row, true),
          })),
        ];
      }),
    [layout, renderNode, renderDatabase],
  );
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = ARROWS[event.key];
    if (!step || event.altKey || event.metaKey) return;
    event.preventDefault();
    camera.current?.moveBy(...step);
  };
  const isCut = layout && room && zoomToFit(layout, room) < READABLE_ZOOM;
  const isChosen = ({ from, to }: Curve): boolean => graph.chosen.includes(from) || graph.chosen.includes(to);

  return (
    <section className="diagram" aria-label={label}>
      {/* biome-ignore lint/a11y/noStaticElementInteractions: the keys and the focus come from the links in it. */}
      <div
        className="viewport"
        ref={viewport}
        tabIndex={-1}
        onKeyDown={onKeyDown}
        onFocus={({ target, currentTarget }) => {
          if (target !== currentTarget && target.matches(':focus-visible')) camera.current?.reveal(target);
        }}
        // The browser scrolls to what its own search has found.
        onScroll={({ currentTarget }) => {
          camera.current?.moveBy(-currentTarget.scrollLeft, -currentTarget.scrollTop);
          currentTarget.scrollTo(0, 0);
        }}
      >
        <div className="canvas" ref={canvas}>
          {layout && (
            <svg width={layout.width} height={layout.height} aria-hidden="true">
              <Arrow id="arrow" />
              <Arrow id="own-arrow" />
              {layout.blocks.map(
                ({ id, kind }) => kind === 'list' && <rect key={id} rx={10} {...layout.places.get(id)} />,
              )}
              <Edges curves={layout.curves.filter((curve) => own || !isChosen(curve))} look={own && 'faint'} />
              <Edges curves={own?.curves ?? layout.curves.filter(isChosen)} look="own" />
            </svg>
          )}
          <ul>
            {parts?.map(({ id, place, content }) => (
              <li
                key={id}
                className={related.has(id) ? 'related' : undefined}
                style={{ left: place?.x, top: place?.y, width: place?.width, height: place?.height }}
                onPointerEnter={() => setPointedAt(id)}
                onPointerLeave={() => setPointedAt(undefined)}
                onFocus={() => setPointedAt(id)}
                onBlur={() => setPointedAt(undefined)}
              >
                {content}
              </li>
            ))}
          </ul>
        </div>
      </div>
      <footer>
        <span className="muted small fill">
          {isCut && 'Drag it to see the rest. '}
          {layout && (legend(layout) || hint)}
        </span>
        <Button aria-label="Zoom in" onClick={() => camera.current?.zoomBy(ZOOM_STEP)}>
          +
        </Button>
        <Button aria-label="Zoom out" onClick={() => camera.current?.zoomBy(1 / ZOOM_STEP)}>
          −
        </Button>
        <Button onClick={() => camera.current?.fit()}>Fit</Button>
      </footer>
    </section>
  );
}

function legend({ blocks, curves, hiddenEdges }: Layout): string {
  if (hiddenEdges > 0)
    return `${formatNumber(curves.length)} of ${formatNumber(curves.length + hiddenEdges)} edges are drawn. Point at a box or a name for all of its own.`;
  if (blocks.some(({ kind }) => kind === 'list')) return 'Point at a name, or choose it, to see its own edges.';
  return blocks.some(({ kind }) => kind === 'folded') ? 'Numbers count dependencies.' : '';
}

/** An unfolded database has no place of its own, so the picture opens on the first of its boxes. */
function openingPlace({ blocks, places }: Layout, centre = ''): Rectangle {
  const first = blocks.find(({ id }) => centre.endsWith('.*') && id.startsWith(centre.slice(0, -1))) ?? blocks[0];
  return places.get(centre) ?? places.get(first?.id ?? '') ?? { x: 0, y: 0, width: 0, height: 0 };
}

function textMeasure(): Measure {
  const context = document.createElement('canvas').getContext('2d') as CanvasRenderingContext2D;
  const { fontFamily } = getComputedStyle(document.body);
  return (text, weight) => {
    context.font = `${weight} 13px ${fontFamily}`;
    return context.measureText(text).width;
  };
}
