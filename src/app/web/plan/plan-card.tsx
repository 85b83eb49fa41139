import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { PlanSummary } from '../../server/api-types.ts';
import { useAbout } from '../api.ts';
import { Button, Checkbox } from '../parts/controls.tsx';
import { capitalize, formatNumber, pluralize } from '../parts/format.ts';
import { Notice } from '../parts/notice.tsx';
import { Timestamp } from '../parts/timestamp.tsx';
import { Wrapped } from '../parts/wrapped.tsx';
import { useServerStatus } from '../status/server-status.ts';
import type { OpenPlan } from './open-plan.ts';
import { type PlanChange, usePlanChange } from './plan-change.ts';
import type { PlanRequest } from './plan-request.ts';
import { PlanTable } from './plan-table.tsx';
import { type PlanStart, usePlanStart } from './start-plan.ts';
import { StartWarning } from './start-warning.tsx';

interface Props extends OpenPlan {
  readonly request: PlanRequest;
  readonly plan: PlanSummary;
  /** The user has typed other selectors, which this plan is not for. */
  readonly isEdited: boolean;
}

/** A plan, with the button that starts it. */
export function PlanCard({ request, plan, query, isBehind, isEdited, showAllRows }: Props): ReactNode {
  const { readOnly, environment } = useAbout();
  const status = useServerStatus();
  const change = usePlanChange(plan);
  const start = usePlanStart(request, plan, query.refetch);
  // The consent is for one error. After another edit that fails, it is asked for again.
  const [acceptedError, acceptError] = useState<string>();
  const definitionsError = plan.definitionsError ?? status.definitionsError;
  const useLastGood = !!definitionsError && acceptedError === definitionsError;
  const canBuild = !readOnly && (start.isUnanswered || (plan.hasWork && !plan.run));
  const isHeld =
    start.isPending || change.isJustNow || isEdited || !status.canStart || (!!definitionsError && !useLastGood);
  return (
    <section className="card plan">
      <header>
        <div>
          <h2 role="status">
            <Wrapped text={plan.summary} />
          </h2>
          <p className="muted">
            {plan.exports > 0 && `${pluralize(plan.exports, 'partition')} to export. `}
            {plan.mayBeUnchanged > 0 && `${formatNumber(plan.mayBeUnchanged)} may prove unnecessary. `}
            Planned <Timestamp time={plan.planned} seconds />
            {isBehind && ', and may be out of date'}.
          </p>
        </div>
        <div className="plan-actions">
          <Button isDisabled={query.isFetching} onClick={() => query.refetch()}>
            Plan again
          </Button>
          {canBuild && (
            <Button look="primary" isDisabled={isHeld} onClick={() => start.start({ useLastGood })}>
              {start.isUnanswered ? 'Try again' : `Build in ${environment}`}
            </Button>
          )}
          {readOnly && <span className="muted">This server is read-only</span>}
        </div>
      </header>
      <div className="plan-notices">
        <StartNotice plan={plan} start={start} change={change} />
        {plan.changes.some(({ destructive }) => destructive) && (
          <Notice
            shape="late"
            title="A change would lose data, so that view will fail. Only skep run --allow-destructive makes such a change."
          />
        )}
        {canBuild && isEdited && (
          <p className="muted">This plan is not for what you have typed. Press Show the plan.</p>
        )}
        {canBuild && <StartWarning />}
        {canBuild && definitionsError && (
          <Checkbox
            isChecked={useLastGood}
            onChange={(isChecked) => acceptError(isChecked ? definitionsError : undefined)}
          >
            Use the last good definitions anyway
          </Checkbox>
        )}
      </div>
      <PlanTable plan={plan} showAllRows={showAllRows} />
    </section>
  );
}

function StartNotice({ plan, start, change }: { plan: PlanSummary; start: PlanStart; change: PlanChange }): ReactNode {
  const run = plan.run ?? start.earlierRun;
  const changed = change.before !== undefined && (
    <Notice
      shape="late"
      title="The plan has changed. This is the new one."
      text={change.before === plan.summary ? undefined : `It was: ${change.before}`}
    />
  );
  if (start.isUnanswered)
    return (
      <>
        <Notice
          shape="failed"
          title="No answer came, so the run may have started. Trying again starts no second one."
        />
        {changed}
      </>
    );
  return (
    <>
      {start.refusal && <Notice shape="failed" title="The run was not started." text={capitalize(start.refusal)} />}
      {changed}
      {run && (
        <p role="status">
          <strong>This plan {plan.run ? 'is being built' : 'has been started'} already.</strong>{' '}
          <Link href={`/runs/${run}`}>See its run</Link>
        </p>
      )}
    </>
  );
}
