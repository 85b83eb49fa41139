import { QueryClientProvider } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { Router } from 'wouter';
import { client } from './api.ts';
import { App } from './app.tsx';
import { ErrorBoundary } from './frame/error-boundary.tsx';
import { applyTheme } from './frame/theme.tsx';
import { BASE_PATH, goTo, trackPlaces } from './navigation.ts';
import { watchServer } from './status/server-status.ts';

applyTheme();
trackPlaces();
watchServer();
createRoot(document.getElementById('page') as HTMLElement).render(
  <QueryClientProvider client={client}>
    <Router base={BASE_PATH} aroundNav={(_, url, options) => goTo(url, options)}>
      <ErrorBoundary>
        <App />
      </ErrorBoundary>
    </Router>
  </QueryClientProvider>,
);
