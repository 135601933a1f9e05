/** Nobody reads a longer text, and indenting would make a large confusion matrix six times as long. */
const MAX_INDENTED_LENGTH = 2 ** 21;

export function encodeJson(value: unknown, indent?: number): Uint8Array {
  const json = JSON.stringify(value);
  return Buffer.from(
    `${indent && json.length <= MAX_INDENTED_LENGTH ? JSON.stringify(value, undefined, indent) : json}\n`,
  );
}

export function decodeJson<T>(bytes: Uint8Array): T {
  return JSON.parse(new TextDecoder().decode(bytes));
}
