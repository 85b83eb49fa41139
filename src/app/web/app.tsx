import type { ReactNode } from 'react';
import { Route, Switch, useLocation } from 'wouter';
import { AboutContext } from './api.ts';
import { DiffScreen } from './diff/diff-screen.tsx';
import { ErrorBoundary } from './frame/error-boundary.tsx';
import { Header } from './frame/header.tsx';
import { OutageNotice, ServerNotices } from './frame/server-notices.tsx';
import { SignIn } from './frame/sign-in.tsx';
import { GraphScreen } from './graph/graph-screen.tsx';
import { OverviewScreen } from './overview/overview-screen.tsx';
import { Loading } from './parts/loaded.tsx';
import { NotFound } from './parts/not-found.tsx';
import { PlanScreen } from './plan/plan-screen.tsx';
import { RunScreen } from './runs/run-screen.tsx';
import { RunsScreen } from './runs/runs-screen.tsx';
import { useServerStatus } from './status/server-status.ts';
import { ViewScreen } from './view/view-screen.tsx';
import { ViewsScreen } from './view-list/views-screen.tsx';

export function App(): ReactNode {
  const { about, outage, refusedToken, isOld } = useServerStatus();
  const [path] = useLocation();
  if (refusedToken !== undefined) return <SignIn />;
  if (!about) return <main>{outage ? <OutageNotice /> : <Loading />}</main>;
  return (
    <AboutContext value={about}>
      <Header />
      <main id="main" tabIndex={-1} className={isOld ? 'is-old' : undefined}>
        <ServerNotices />
        <ErrorBoundary resetKey={path}>{SCREENS}</ErrorBoundary>
      </main>
      <footer className="site-footer muted small">Times are in {about.timezone}.</footer>
    </AboutContext>
  );
}

const SCREENS = (
  <Switch>
    <Route path="/" component={OverviewScreen} />
    <Route path="/graph" component={GraphScreen} />
    <Route path="/views" component={ViewsScreen} />
    <Route path="/views/:name/:tab?">{({ name, tab }) => <ViewScreen key={name} name={name} tab={tab} />}</Route>
    <Route path="/plan" component={PlanScreen} />
    <Route path="/diff" component={DiffScreen} />
    <Route path="/runs" component={RunsScreen} />
    <Route path="/runs/:id">{({ id }) => <RunScreen key={id} id={id} />}</Route>
    <Route>
      <NotFound title="There is no such screen" href="/" link="Go to the overview" />
    </Route>
  </Switch>
);
