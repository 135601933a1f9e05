import { type Job, parseJob } from './job';
import { parseUserJson } from './json-syntax';

export function parseJobFile(bytes: Uint8Array, name: string): Job {
  // Windows PowerShell writes UTF-16 when its output is redirected.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  return parseJob(
    parseUserJson(text, ({ position, problem }) => `${name}, ${position}: ${problem}`),
    name,
  );
}
