import { type Job, parseJob } from './job';
import { parseUserJson } from './json-syntax';

export function parseJobFile(bytes: Uint8Array, name: string, defaults?: object): Job {
  // Windows PowerShell writes UTF-16 when its output is redirected.
  const text = new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  const fields = parseUserJson(text, ({ position, problem }) => `${name}, ${position}: ${problem}`);
  return parseJob(defaults ? { ...defaults, ...(fields as object) } : fields, name);
}
