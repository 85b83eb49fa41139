import { didYouMean } from '../../base/errors/suggest.ts';
import type { CompiledView } from '../../model/compiled.ts';
import { HttpError } from './http-error.ts';
import type { RequestContext } from './route.ts';

export function findView({ session, params: { view: name = '' } }: RequestContext): CompiledView {
  const { views } = session.workspace.project;
  const view = views.get(name.toLowerCase());
  if (!view) throw new HttpError(404, `unknown view ${name}`, didYouMean(name, views.keys()));
  return view;
}
