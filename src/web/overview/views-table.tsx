import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { BY_URGENCY, type State, stateOf } from '../../plan/states.ts';
import type { ViewState } from '../../server/answers.ts';
import { useSettings } from '../addresses.ts';
import { useOverview } from '../api.ts';
import { Tally } from '../parts/badge.tsx';
import { counted } from '../parts/format.ts';
import { Loaded } from '../parts/loaded.tsx';
import { useFirst } from '../parts/more.tsx';
import { Title } from '../parts/title.tsx';
import { When } from '../parts/when.tsx';

export function ViewsScreen(): ReactNode {
  const [settings, change] = useSettings();
  const [text, state] = [settings.get('q') ?? '', (settings.get('state') ?? '') as State | ''];
  return (
    <>
      <div className="heading">
        <Title text="Views" />
        <input
          type="search"
          aria-label="Filter by name"
          placeholder="Filter by name"
          value={text}
          onChange={({ target }) => change({ q: target.value })}
        />
        <select aria-label="Filter by state" value={state} onChange={({ target }) => change({ state: target.value })}>
          <option value="">Any state</option>
          {BY_URGENCY.map((each) => (
            <option key={each}>{each}</option>
          ))}
        </select>
      </div>
      <Loaded query={useOverview()}>
        {({ views }) => {
          const found = views.filter(
            ({ name, counts }) => name.includes(text.trim().toLowerCase()) && (!state || counts[state]),
          );
          return (
            <section className="card">
              <h2 aria-live="polite">{counted(found.length, 'view')}</h2>
              <ViewsTable views={found} few={100} />
            </section>
          );
        }}
      </Loaded>
    </>
  );
}

/** The most pressing first, and otherwise each after its inputs. */
export function ViewsTable({ views, few }: { views: readonly ViewState[]; few: number }): ReactNode {
  const [shown, more] = useFirst(
    views.toSorted((a, b) => BY_URGENCY.indexOf(a.state) - BY_URGENCY.indexOf(b.state)),
    few,
  );
  if (views.length === 0) return <p className="empty">There are none.</p>;
  return (
    <>
      <table>
        <thead>
          <tr>
            <th>View</th>
            <th className="optional">Latest periods</th>
            <th>Partitions</th>
            <th className="optional end">Last build</th>
          </tr>
        </thead>
        <tbody>
          {shown.map(({ name, recent, counts, built }) => (
            <tr key={name}>
              <td>
                <Link href={`/views/${name}`} className="name">
                  {name}
                </Link>
              </td>
              <td className="optional">
                <Strip codes={recent} />
              </td>
              <td>
                <Tally counts={counts} />
              </td>
              <td className="optional end quiet">{built ? <When time={built} /> : 'never'}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {more}
    </>
  );
}

/** What is not fresh stands taller. The counts beside it say the same in words. */
function Strip({ codes }: { codes: string }): ReactNode {
  return (
    <span className="strip" aria-hidden="true">
      {[...codes].map((code, at) => (
        <i key={at} className={stateOf(code)} />
      ))}
    </span>
  );
}
