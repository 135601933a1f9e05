import type { RunProgress } from '../../client/run-types';
import { formatDuration } from '../../functions/messages/number-format';
import { escapeControls, pluralise } from '../../functions/messages/phrases';

const CLEAR_LINE = '\r\x1b[K';
/** Off a terminal, a long stage gets a line at most this often. */
const LINE_INTERVAL_MS = 10_000;

/** When a stage was first seen, and when its count last rose. */
interface Pace {
  readonly name: string;
  readonly first: { readonly at: number; readonly done: number };
  latest: Pace['first'];
  printedAt: number;
}

/** Prints a line as each stage ends, and the current stage's task count and time left. */
export class ProgressLog {
  private stagesShown = 0;
  private hasLiveLine = false;
  private pace?: Pace;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  readonly show = ({ finished, current, message }: Omit<RunProgress, 'runId'>): void => {
    this.close();
    if (message !== undefined) this.stream.write(`${escapeControls(message)}\n`);
    for (const { name, tasks, seconds, isReused } of finished.slice(this.stagesShown)) {
      this.stream.write(
        `  ${name.padEnd(14)}${pluralise(tasks, 'task').padStart(12)}${(isReused ? 'reused' : `${seconds.toFixed(2)} s`).padStart(11)}\n`,
      );
    }
    this.stagesShown = Math.max(this.stagesShown, finished.length);
    if (current) this.showCurrent(current);
  };

  /** Takes the live count off the screen. */
  close(): void {
    if (this.hasLiveLine) this.stream.write(CLEAR_LINE);
    this.hasLiveLine = false;
  }

  private showCurrent({ name, done, tasks }: NonNullable<RunProgress['current']>): void {
    const now = { at: Date.now(), done };
    if (this.pace?.name !== name) this.pace = { name, first: now, latest: now, printedAt: now.at };
    const { pace } = this;
    if (done > pace.latest.done) pace.latest = now;
    const { first, latest } = pace;
    const endsAt = latest.at + ((tasks - done) * (latest.at - first.at)) / (latest.done - first.done);
    const left = endsAt > now.at + 1000 ? `, about ${formatDuration((endsAt - now.at) / 1000)} left` : '';
    const line = `  ${name.padEnd(14)}${`${done} of ${tasks}`.padStart(12)}${left}`;
    if (this.stream.isTTY) {
      this.stream.write(line);
      this.hasLiveLine = true;
    } else if (left && now.at - pace.printedAt >= LINE_INTERVAL_MS) {
      this.stream.write(`${line}\n`);
      pace.printedAt = now.at;
    }
  }
}
