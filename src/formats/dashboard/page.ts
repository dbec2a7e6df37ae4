import { readFileSync } from "node:fs";
import { sha256 } from "../../system/digest.js";
import { packageFile } from "../../system/package-file.js";
import { type Content, type Html, html } from "./html.js";

export interface Section {
  readonly title: string;
  readonly count?: number;
  /** One line on how to read it. */
  readonly guide?: Content;
  readonly body: Content;
}

/** A whole page in one file. Its policy lets it run its own script, and fetch nothing. */
export function page(title: string, summary: Html, sections: readonly Section[]): string {
  const [style, script] = [asset("dashboard.css"), asset("dashboard.js")];
  const digest = Buffer.from(sha256(script), "hex").toString("base64");
  const policy = `default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-${digest}'`;
  const anchor = (section: Section): string => section.title.toLowerCase().replaceAll(" ", "-");
  const head = html`
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta http-equiv="Content-Security-Policy" content="${policy}">
    <link rel="icon" href="data:,">
    <title>${title} · Headroom</title>`;
  const body = html`
    <header>
      <strong>Headroom</strong>
      <nav aria-label="Sections">${sections.map((section) => html`<a href="#${anchor(section)}">${section.title}</a>`)}</nav>
      <button id="theme" type="button" aria-label="Switch between light and dark">◐</button>
    </header>
    <main>
      <h1>${title}</h1>
      ${summary}
      ${sections.map(
        (section) => html`
          <section id="${anchor(section)}">
            <h2>${section.title}${section.count !== undefined && html` <span class="count">${section.count}</span>`}</h2>
            ${section.guide && html`<p class="guide">${section.guide}</p>`}
            ${section.body}
          </section>`,
      )}
    </main>
    <dialog aria-labelledby="detail-title">
      <form method="dialog"><button aria-label="Close">✕</button></form>
      <div id="sheet">
        <button id="back" type="button" class="more">← Back</button>
        <div id="detail"></div>
      </div>
    </dialog>`;
  return `<!doctype html>
<html lang="en">
<head>${head.source}<style>${style}</style></head>
<body>${body.source}<script type="module">${script}</script></body>
</html>
`;
}

/** A browser reads every line end as `\n` before it takes the script's digest. */
function asset(name: string): string {
  return readFileSync(packageFile(`assets/${name}`), "utf8").replaceAll("\r\n", "\n");
}

/** A part of a detail, or nothing when it is empty. */
export function titled(title: string, body: Content): Content {
  return body && html`<h3>${title}</h3>${body}`;
}
