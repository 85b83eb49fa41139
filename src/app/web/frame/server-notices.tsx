import { type ReactNode, useEffect, useState } from 'react';
import { ErrorText } from '../parts/code.tsx';
import { Notice } from '../parts/notice.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { useServerStatus } from '../status/server-status.ts';

/** A tab that comes back into view is old for a moment, and a notice for that would only make the screen jump. */
const QUIET_MS = 1500;

/** What is wrong with the server, for the top of every screen. */
export function ServerNotices(): ReactNode {
  const { outage, definitionsError, checkError, checking } = useServerStatus();
  // The rest is not known during an outage.
  if (outage) return <OutageNotice />;
  return (
    <>
      <AgeNotice />
      {definitionsError && (
        <Notice shape="failed" title="The project's files have a mistake. The last good ones are in use.">
          <ErrorText text={definitionsError} />
        </Notice>
      )}
      {checkError && (
        <Notice shape="failed" title="The engine or a source cannot be reached. States are from the ledger alone.">
          <ErrorText text={checkError} />
        </Notice>
      )}
      {checking && !checkError && (
        <Notice
          shape="queued"
          title="Still looking at the tables and source files. States may lack what has changed there."
        />
      )}
    </>
  );
}

export function OutageNotice(): ReactNode {
  const { outage, oldSince, refusedToken } = useServerStatus();
  if (!outage) return null;
  return (
    <div className="pinned-notice">
      <Notice shape="failed" title={outage.title} text={outage.text}>
        {oldSince && refusedToken === undefined && <AsItWas time={oldSince} />}{' '}
        {outage.offersReload ? <ReloadButton /> : 'The page keeps trying.'}
      </Notice>
    </div>
  );
}

function AgeNotice(): ReactNode {
  const { oldSince, refreshError, isHidden } = useServerStatus();
  const isLasting = useLasting(!!oldSince && !isHidden);
  if (!oldSince || !isLasting) return null;
  return (
    <div className="pinned-notice">
      <Notice shape={refreshError ? 'failed' : 'stale'} title={<AsItWas time={oldSince} />} text={refreshError}>
        {refreshError ? 'It could not be refreshed.' : 'Newer data has been asked for.'}
      </Notice>
    </div>
  );
}

function AsItWas({ time }: { time: string }): ReactNode {
  return (
    <>
      This is as it was <Timestamp time={time} />.
    </>
  );
}

export function ReloadButton(): ReactNode {
  return (
    <button type="button" className="link" onClick={() => location.reload()}>
      Reload the page
    </button>
  );
}

function useLasting(isTrue: boolean): boolean {
  const [isLasting, setLasting] = useState(false);
  useEffect(() => {
    const timer = setTimeout(() => setLasting(isTrue), isTrue ? QUIET_MS : 0);
    return () => clearTimeout(timer);
  }, [isTrue]);
  return isLasting;
}
