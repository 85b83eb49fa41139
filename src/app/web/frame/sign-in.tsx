import { type FormEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import { Button } from '../parts/controls.tsx';
import { saveToken } from '../request.ts';
import { checkServer, useServerStatus } from '../status/server-status.ts';
import { OutageNotice } from './server-notices.tsx';

/** It stands in for the screen at its address, and stays until the server has taken a token, whatever else happens. */
export function SignIn(): ReactNode {
  const { refusedToken } = useServerStatus();
  const [sent, setSent] = useState<string>();
  const field = useRef<HTMLInputElement>(null);
  useEffect(() => {
    document.title = 'Sign in · Skep';
    field.current?.focus();
  }, []);
  const submit = (event: FormEvent): void => {
    event.preventDefault();
    const token = field.current?.value.trim() ?? '';
    saveToken(token);
    setSent(token);
    field.current?.focus();
    void checkServer();
  };
  const hasExpired = sent === undefined && !!refusedToken;
  return (
    <main className="sign-in">
      <form className="card" onSubmit={submit}>
        <h1>Skep</h1>
        <label htmlFor="token">This server needs its token, the value of SKEP_TOKEN.</label>
        <input ref={field} id="token" type="password" autoComplete="current-password" required />
        {(hasExpired || sent === refusedToken) && (
          <p role="alert" className="state-text failed">
            {hasExpired ? 'The server does not take the token that this tab had.' : 'That is not the token.'}
          </p>
        )}
        <Button type="submit" look="primary">
          Sign in
        </Button>
      </form>
      <OutageNotice />
    </main>
  );
}
