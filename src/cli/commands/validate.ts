import { Mistakes } from '../../errors/errors.ts';
import { counted } from '../../errors/suggest.ts';
import { EXIT, type Invocation } from '../invocation.ts';

export async function validate(call: Invocation): Promise<number> {
  const graph = await call.graph().catch((error) => {
    if (error instanceof Mistakes) {
      const problems = error.problems.map(({ at, cause, remedy }) => ({
        file: at?.file,
        line: at?.line,
        column: at?.column,
        cause,
        remedy,
      }));
      call.answer(
        () => ({ problems }),
        () => [],
      );
    }
    throw error;
  });
  const partitions = graph.views.reduce((count, { name }) => count + graph.partitions(name).size, 0);
  call.answer(
    () => ({ problems: [] }),
    () => [
      `No mistakes in ${counted(graph.views.length, 'view')} with ${counted(partitions, 'partition')} (environment ${graph.project.environment.name}).`,
    ],
  );
  return EXIT.done;
}
