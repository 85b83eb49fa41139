import type { ReactNode } from 'react';
import type { Curve } from './curves.ts';
import { keyOf } from './layout.ts';

export function Arrow({ id }: { id: string }): ReactNode {
  return (
    <marker
      id={id}
      viewBox="0 0 8 8"
      refX="8"
      refY="4"
      markerWidth="8"
      markerHeight="8"
      markerUnits="userSpaceOnUse"
      orient="auto"
    >
      <path d="M0 0L8 4L0 8z" />
    </marker>
  );
}

/** The labels come last, so that no line crosses one. */
export function Edges({ curves, look = '' }: { curves: readonly Curve[]; look?: string }): ReactNode {
  return (
    <g className={`edges ${look}`}>
      {curves.map((curve) => (
        <path
          key={keyOf(curve)}
          d={curve.path}
          data-from={curve.from}
          data-to={curve.to}
          strokeWidth={(look === 'own' ? 1.7 : 1.1) + Math.log10(curve.count)}
          strokeDasharray={curve.isDashed ? '4 4' : undefined}
        />
      ))}
      {curves.map(
        (curve) =>
          curve.label && (
            <text key={keyOf(curve)} {...curve.middle}>
              {curve.label}
            </text>
          ),
      )}
    </g>
  );
}
