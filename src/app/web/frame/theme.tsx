import { type ReactNode, useState } from 'react';
import { Button } from '../parts/controls.tsx';
import { Icon } from '../parts/icons.tsx';

const KEY = 'skep-theme';

function systemTheme(): string {
  return matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
}

export function applyTheme(): void {
  document.documentElement.style.colorScheme = localStorage.getItem(KEY) ?? '';
}

/** Switching back to the system's theme follows the system again. */
export function ThemeButton(): ReactNode {
  const [chosen, setChosen] = useState(() => localStorage.getItem(KEY));
  const toggle = (): void => {
    const next = (chosen ?? systemTheme()) === 'dark' ? 'light' : 'dark';
    if (next === systemTheme()) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, next);
    applyTheme();
    setChosen(localStorage.getItem(KEY));
  };
  return (
    <Button look="plain" onClick={toggle} aria-label="Switch between light and dark" title="Light or dark">
      <Icon shape="theme" />
    </Button>
  );
}
