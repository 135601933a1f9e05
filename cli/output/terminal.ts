import { escapeControls } from '../../functions/messages/phrases';

/** Any output may quote a user's text, so none of it reaches the terminal with a control character. JSON stays valid. */
function printable(text: string): string {
  return text.split(/\r?\n/).map(escapeControls).join('\n');
}

export function print(text: string): void {
  console.log(printable(text));
}

export function printToStderr(text: string): void {
  console.error(printable(text));
}
