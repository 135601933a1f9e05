import { type Content, Html, html } from './html';
import { STYLE } from './style';

/** A self-contained page with no scripts. Its Content Security Policy stops it from fetching anything. */
export function page(title: string, subtitle: string, ...sections: Content[]): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>${subtitle}</title><style>${new Html(STYLE)}</style></head>
<body><main><header><p class="quiet">${subtitle}</p><h1>${title}</h1></header>
${sections}
</main></body></html>
`.markup;
}

export function section(title: string, caption: Content, ...body: Content[]): Html {
  return html`<section><h2>${title}</h2>${caption && html`<p class="quiet">${caption}</p>`}${body}</section>\n`;
}

export function tiles(...figures: (readonly [name: string, value: string, detail: string])[]): Html {
  return html`<div class="tiles">${figures.map(([name, value, detail]) => html`<div><span class="quiet">${name}</span><b>${value}</b><span class="quiet">${detail}</span></div>`)}</div>`;
}

export function messages(warnings: readonly string[], notes: readonly string[] = []): Html {
  return html`${warnings.map((warning) => html`<p class="warning">${warning}</p>`)}${
    notes.length > 0 &&
    html`<details><summary>What the run inferred</summary>${notes.map((note) => html`<p>${note}</p>`)}</details>`
  }`;
}

/** The first `textColumns` columns are left-aligned text, and the rest are right-aligned numbers. */
export function table(headings: readonly Content[], rows: readonly (readonly Content[])[], textColumns = 1): Html {
  const cellClass = (column: number): string => (column < textColumns ? 'words' : 'figure');
  return html`<div class="scroll"><table><thead><tr>${headings.map((cell, index) => html`<th class="${cellClass(index)}">${cell}</th>`)}</tr></thead><tbody>${rows.map(
    (cells) => html`<tr>${cells.map((cell, index) => html`<td class="${cellClass(index)}">${cell}</td>`)}</tr>`,
  )}</tbody></table></div>`;
}

/** For rows that the command line shows too, whose first has the headings. */
export function headedTable([headings, ...rows]: readonly (readonly Content[])[]): Html {
  return table(headings, rows);
}

/** Text above a bar that fills `share` of its cell. */
export function bar(share: number, text: Content, colour = 0): Html {
  return html`<span class="bar c${colour}"><span>${text}</span><i style="width:${100 * Math.max(0, Math.min(1, share || 0))}%"></i></span>`;
}

export function legend(names: readonly string[]): Html {
  return html`<p class="legend">${names.map((name, index) => html`<span class="c${index % COLOUR_COUNT}"><i></i>${name}</span>`)}</p>`;
}

/** Shows `body` as it is if `isOpen`, and otherwise collapsed under `summary`. */
export function collapsible(summary: string, isOpen: boolean, body: Content): Html {
  return isOpen ? html`${body}` : html`<details><summary>${summary}</summary>${body}</details>`;
}

/** The size of the palette: the classes c0 to c13 in the style sheet. */
export const COLOUR_COUNT = 14;
