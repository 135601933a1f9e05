import type { RunProgress } from '../../client/run-types';
import { escapeControls, pluralise } from '../../functions/messages/phrases';

const CLEAR_LINE = '\r\x1b[K';

/** Prints a line as each stage ends and, on a terminal, a live task count for the current stage. */
export class ProgressLog {
  private stagesShown = 0;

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
    if (current && this.stream.isTTY) {
      this.stream.write(`  ${current.name.padEnd(14)}${`${current.done} of ${current.tasks}`.padStart(12)}`);
    }
  };

  /** Takes the live count off the screen. */
  close(): void {
    if (this.stream.isTTY) this.stream.write(CLEAR_LINE);
  }
}
