import { type ReactNode, useEffect, useRef } from 'react';
import { Link, useLocation } from 'wouter';
import { useAbout, useViews } from '../api.ts';
import { Logo } from '../parts/icons.tsx';
import { buildUrl } from '../urls.ts';
import { ThemeButton } from './theme.tsx';

const SCREENS = { '/': 'Overview', '/graph': 'Graph', '/views': 'Views', '/runs': 'Runs' };

export function Header(): ReactNode {
  const { project, environment, readOnly, deferTo } = useAbout();
  const [path] = useLocation();
  return (
    <header className="site-header">
      <a className="skip" href="#main">
        Skip to the content
      </a>
      <Link href="/" className="brand">
        <Logo />
        {project}
      </Link>
      <span className="tag">{environment}</span>
      {readOnly && <span className="tag">read-only</span>}
      <nav aria-label="Screens">
        {Object.entries(deferTo ? { ...SCREENS, '/diff': 'Diff' } : SCREENS).map(([href, name]) => (
          <Link key={href} href={href} aria-current={`/${path.split('/')[1]}` === href ? 'page' : undefined}>
            {name}
          </Link>
        ))}
      </nav>
      <ViewSearch />
      <ThemeButton />
    </header>
  );
}

/** Goes to the view if only one matches the text, and otherwise to the list of matches, which also takes selectors. */
function ViewSearch(): ReactNode {
  const names = useViews().data?.map(({ name }) => name) ?? [];
  const [, go] = useLocation();
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      if (event.key !== '/' || event.ctrlKey || event.metaKey || (event.target as Element).matches('input, select'))
        return;
      event.preventDefault();
      field.current?.focus();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  return (
    <form
      className="view-search"
      onSubmit={(event) => {
        event.preventDefault();
        const typed = field.current?.value.trim() ?? '';
        const text = typed.toLowerCase();
        const found = names.includes(text) ? [text] : names.filter((name) => name.includes(text));
        go(found.length === 1 ? `/views/${found[0]}` : buildUrl('/views', { q: typed }));
        event.currentTarget.reset();
      }}
    >
      <input
        ref={field}
        type="search"
        list="view-names"
        aria-label="Go to a view"
        placeholder="Go to a view"
        autoComplete="off"
      />
      <kbd>/</kbd>
      <datalist id="view-names">
        {names.map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
    </form>
  );
}
