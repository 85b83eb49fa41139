import { type ReactNode, useState } from 'react';
import { WarningsCard } from '../parts/card.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { Title } from '../parts/title.tsx';
import { useSettings } from '../urls.ts';
import { useOpenPlan } from './open-plan.ts';
import { PlanCard } from './plan-card.tsx';
import { TrialNote } from './plan-notes.tsx';
import { type Draft, PlanOptions } from './plan-options.tsx';
import { type PlanRequest, readPlanRequest } from './plan-request.ts';

export function PlanScreen(): ReactNode {
  const [settings, change] = useSettings();
  const [draft, setDraft] = useState<Draft>();
  const request = readPlanRequest(settings);
  return (
    <div className="stack">
      <div>
        <Title text="Plan" />
        <p className="muted">Nothing is built until you confirm.{!request.only && ' Stale inputs are built first.'}</p>
      </div>
      <PlanOptions
        request={request}
        draft={draft}
        onDraft={setDraft}
        onChange={(changes) => change({ ...request, ...changes })}
      />
      <RequestedPlan key={JSON.stringify(request)} request={request} isEdited={!!draft} />
    </div>
  );
}

function RequestedPlan({ request, isEdited }: { request: PlanRequest; isEdited: boolean }): ReactNode {
  const open = useOpenPlan(request);
  return (
    <Loaded query={open.query}>
      {(plan) => (
        <>
          {plan.trial && <TrialNote trial={plan.trial} />}
          <WarningsCard warnings={plan.warnings} />
          <PlanCard {...open} request={request} plan={plan} isEdited={isEdited} />
        </>
      )}
    </Loaded>
  );
}
