/** Groups thousands with a regular expression, because loading Intl takes longer than planning a small run. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function formatPercent(share: number): string {
  return `${(100 * share).toFixed(1)}%`;
}

/** Four significant digits, or the whole integer part if that is longer. */
export function formatNumber(value: number): string {
  return Math.abs(value) >= 1000 ? formatCount(Math.round(value)) : String(Number(value.toPrecision(4)));
}

/** Dollars and cents, or cents to two significant digits for amounts under about ten cents. */
export function formatUsd(usd: number): string {
  if (usd >= 0.095 || usd === 0) return `$${formatCount(Math.floor(usd + 0.005))}${usd.toFixed(2).slice(-3)}`;
  return usd < 1e-6 ? 'under 0.0001¢' : `${Number((100 * usd).toPrecision(2))}¢`;
}

export function formatDuration(seconds: number): string {
  if (seconds <= 600) return `${seconds.toFixed(seconds < 1 ? 2 : seconds < 100 ? 1 : 0)} s`;
  return seconds < 6000 ? `${(seconds / 60).toFixed(1)} min` : `${formatNumber(Number((seconds / 3600).toFixed(1)))} h`;
}

export function formatBytes(bytes: number): string {
  const units = ['KB', 'MB', 'GB', 'TB'];
  const unit = Math.max(
    0,
    units.findLastIndex((_, index) => bytes >= 1024 ** (index + 1)),
  );
  return `${formatNumber(Number((bytes / 1024 ** (unit + 1)).toPrecision(3)))} ${units[unit]}`;
}
