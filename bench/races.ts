import { type Measurement, measureInterleaved } from './contenders';
import { checkTarget, startTable } from './markdown-table';

const HEADINGS = ['Work', 'Program', 'Wall (s)', 'CPU (s)', 'Peak (MB)', 'Accuracy (%)', 'Speed-up', 'Target'];
/** A peer may be this many points less accurate than Shoal, and still race. */
const PEER_ALLOWANCE = 0.3;

export interface Peer {
  readonly name: string;
  /** If it has any, it races at the fastest that is accurate enough, or failing that at the most accurate. */
  readonly settings?: readonly string[];
  run(setting: string): Measurement;
  /** The least speed-up that meets the target. */
  readonly minSpeedUp: number;
  /** The most points by which Shoal's accuracy may be lower. Absent where the two cannot be compared. */
  readonly margin?: number;
}

function chooseSetting({ settings, run }: Peer, accuracy: number): string {
  if (settings === undefined) return '';
  const runs = settings.map((setting) => ({ setting, ...run(setting) }));
  const accurate = runs.filter((other) => other.accuracy >= accuracy - PEER_ALLOWANCE);
  const ranked =
    accurate.length > 0 ? accurate.sort((a, b) => a.seconds - b.seconds) : runs.sort((a, b) => b.accuracy - a.accuracy);
  return ranked[0].setting;
}

/** Gives a function that races Shoal against its peers, and prints a row for each. */
export function startRaces(title: string): (work: string, ours: () => Measurement, ...peers: Peer[]) => void {
  const row = startTable(title, HEADINGS);
  const figures = ({ seconds, cpuSeconds, peakMb, accuracy }: Measurement): (string | number)[] => [
    seconds.toFixed(2),
    cpuSeconds,
    peakMb.toFixed(0),
    Number.isNaN(accuracy) ? '' : accuracy.toFixed(2),
  ];
  return (work, ours, ...peers) => {
    const accuracy = peers.some(({ settings }) => settings) ? ours().accuracy : Number.NaN;
    const chosen = peers.map((peer) => chooseSetting(peer, accuracy));
    const [shoalResult, ...others] = measureInterleaved(
      ours,
      ...peers.map(
        ({ run }, index) =>
          () =>
            run(chosen[index]),
      ),
    );
    row(work, 'Shoal', ...figures(shoalResult), '', '');
    for (const [index, { name, minSpeedUp, margin }] of peers.entries()) {
      const speedUp = others[index].seconds / shoalResult.seconds;
      const isAsGood = margin === undefined || shoalResult.accuracy >= others[index].accuracy - margin;
      const verdict = checkTarget(
        minSpeedUp === 1 ? 'faster' : `${minSpeedUp} times`,
        speedUp >= minSpeedUp && isAsGood,
      );
      row(
        '',
        chosen[index] ? `${name} \`${chosen[index]}\`` : name,
        ...figures(others[index]),
        speedUp.toFixed(2),
        verdict,
      );
    }
  };
}
