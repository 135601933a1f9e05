/** A time of day or a duration, to the microsecond, such as 24:30:00 or -00:00:01.5. */
export function clockText(signedSeconds: number): string {
  const microseconds = Math.round(1e6 * Math.abs(signedSeconds));
  const seconds = Math.floor(microseconds / 1e6);
  const clock = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60, seconds % 60].map((part) =>
    String(part).padStart(2, '0'),
  );
  const fraction = `.${String(microseconds % 1e6).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return `${signedSeconds < 0 ? '-' : ''}${clock.join(':')}${fraction}`;
}
