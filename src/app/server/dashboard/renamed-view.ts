import type { CompiledView } from '../../../model/compiled.ts';
import type { Workspace } from '../../../run/workspace.ts';

/** Finds the view that a former name stands for. The ledger still knows once `renamed_from` has been removed. */
export async function findRenamedView({ project, state }: Workspace, given: string): Promise<CompiledView | undefined> {
  const views = [...project.views.values()];
  const tried = new Set<string>();
  let name: string | undefined = given.toLowerCase();
  if (project.views.has(name)) return undefined;
  while (name !== undefined && !tried.has(name)) {
    tried.add(name);
    const found =
      project.views.get(name) ?? views.find((view) => view.formerNames?.views.some((old) => old.name === name));
    if (found) return found;
    name = (await state.notes.successors.get(name))?.name;
  }
  return undefined;
}
