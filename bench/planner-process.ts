import { allowCollections } from '../functions/engine/garbage';
import { FolderStore } from '../functions/engine/stores/folder-store';
import { sum } from '../functions/math/statistics';
import { planRun } from '../functions/run/driver';
import { finishRun } from '../functions/run/finish';
import { Terabyte } from './simulation';

/** The answer to a call: the next wave, or else how the run ended. */
export interface PlannerCall {
  readonly seconds: number;
  readonly peakMb: number;
  readonly wave?: { readonly key: string; readonly lanes: number };
  readonly ending?: { readonly status: string; readonly tasks: number };
}

// It stands for a warm Lambda, which holds nothing of the simulated tasks. Each message is one call of the planner.
allowCollections();
const [files, folder] = process.argv.slice(2);
const { run } = new Terabyte(Number(files), new FolderStore(folder));

async function call(): Promise<Pick<PlannerCall, 'wave' | 'ending'>> {
  const plan = await planRun(run);
  if (plan.status === 'running') return { wave: plan.wave };
  const { status, stages } = await finishRun(run, plan);
  return { ending: { status, tasks: sum(stages.map(({ tasks }) => tasks)) } };
}

process.on('message', async () => {
  const startedAt = performance.now();
  const answer = await call();
  const seconds = (performance.now() - startedAt) / 1000;
  process.send?.({ ...answer, seconds, peakMb: process.resourceUsage().maxRSS / 1024 } satisfies PlannerCall);
});
