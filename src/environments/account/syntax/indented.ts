import { readFlow } from "./flow.js";
import { checkNesting, type Setting, type SettingFactory, unquoted } from "./setting.js";
import { type Branch, Template } from "./template.js";

const DOCUMENT_MARK = /^(---|\.\.\.)(\s|$)/;
const PLAIN_LINE = /^(\w[\w./-]*):(?: +([\w/][^#\ue000]*))?$/;
const BLOCK_SCALAR = /^[|>][-+\d]{0,2}$/;
const PROPERTIES = /^(?:!\S*\s*)?(?:&(\S+)\s*)?(?:!\S*\s*)?/;
const ANCHORED_ITEM = /^&(\S+)\s*/;
const QUOTED = /^(?:"[^"\\]*(?:\\.[^"\\]*){0,1000}"|'[^']*(?:''[^']*){0,1000}')/;

/** A key or an item that can still gain children. */
interface Open {
  readonly setting: Setting;
  readonly indent: number;
  readonly isItem: boolean;
  readonly branches: readonly Branch[];
}

/**
 * Reads YAML and JSON by their indentation and brackets, and gives the documents. A YAML parser refuses most templates,
 * and this refuses nothing. It reads a block scalar like the rest, so patches and values inside one are settings too.
 */
export function readIndented(text: string, factory: SettingFactory, firstLine = 1): Setting[] {
  return new IndentedReader(new Template(text), factory, firstLine).read();
}

class IndentedReader {
  readonly #documents: Setting[] = [];
  readonly #anchors = new Map<string, Setting>();
  #open: Open[] = [];
  #index = 0;

  constructor(
    private readonly template: Template,
    private readonly factory: SettingFactory,
    private readonly firstLine: number,
  ) {}

  read(): Setting[] {
    const { lines } = this.template;
    for (; this.#index < lines.length; this.#index++) {
      const line = this.template.afterLeadingConditions(lines[this.#index] ?? "");
      const isMark = DOCUMENT_MARK.test(line);
      if (isMark) this.#open = [];
      const content = isMark ? line.slice(3) : line;
      const indent = content.search(/\S/);
      if (indent < 0 || content[indent] === "#") continue;
      const written = content.slice(indent).trimEnd();
      if (!this.#readPlainLine(written, indent)) this.#readLine(written, indent);
    }
    return this.#documents;
  }

  get #line(): number {
    return this.firstLine + this.#index;
  }

  /** A quicker way for most lines. Gives whether it is one of them. */
  #readPlainLine(content: string, indent: number): boolean {
    const match = PLAIN_LINE.exec(content);
    if (!match) return false;
    const setting = this.#add(this.#parentAt(indent, false), match[1] ?? "", this.template.branches);
    if (match[2] === undefined) this.#push(setting, indent, false);
    else setting.value = match[2];
    return true;
  }

  #readLine(content: string, start: number): void {
    let [rest, indent] = [content, start];
    let item: Setting | undefined;
    for (let dash = /^-(\s+|$)/.exec(rest); dash; dash = /^-(\s+|$)/.exec(rest)) {
      item = this.#add(this.#parentAt(indent, true), "", this.template.branches);
      this.#push(item, indent, true);
      [rest, indent] = [rest.slice(dash[0].length), indent + dash[0].length];
      const [anchor = "", name] = ANCHORED_ITEM.exec(rest) ?? [];
      if (name) this.#anchors.set(name, item);
      rest = rest.slice(anchor.length);
    }
    const colon = colonIn(rest);
    if (colon < 0 && withoutComment(rest) === "") return;
    const parent = this.#parentAt(this.template.isOnlyActions(rest) ? Number.POSITIVE_INFINITY : indent, false);
    const key = colon < 0 ? "" : this.template.unmasked(unquoted(rest.slice(0, colon).trim()));
    this.#readValue(parent, key, rest.slice(colon + 1).trimStart(), indent, item);
  }

  /** @param item the item that starts on this line, which brackets or an alias fill directly */
  #readValue(parent: Open, key: string, written: string, indent: number, item: Setting | undefined): void {
    const [properties = "", anchor] = (key !== "" && PROPERTIES.exec(written)) || [];
    const text = written.slice(properties.length);
    const { branches } = this.template;
    const holder = (): Setting => {
      const setting = key === "" && (item || parent.indent < 0) ? parent.setting : this.#add(parent, key, branches);
      if (anchor) this.#anchors.set(anchor, setting);
      return setting;
    };

    if (/^[{[]/.test(text)) {
      this.#readBrackets(holder(), text, key === "" ? parent.indent : indent);
      return;
    }
    const scalar = withoutComment(text);
    const aliased = scalar.startsWith("*") ? this.#anchors.get(scalar.slice(1)) : undefined;
    if (aliased) {
      const { value, children, anchorLine } = this.factory.copy(aliased, this.#line, this.#open.length);
      Object.assign(holder(), { value, children, anchorLine });
      return;
    }
    for (const value of this.template.values(scalar)) {
      const isOpen = value.text === "" || BLOCK_SCALAR.test(value.text);
      if (isOpen && key === "") continue;
      const setting = this.#add(parent, key, value.branches);
      if (anchor) this.#anchors.set(anchor, setting);
      if (isOpen) this.#push(setting, indent, false);
      else setting.value = this.template.unmasked(unquoted(value.text));
    }
  }

  #readBrackets(holder: Setting, text: string, indent: number): void {
    const { lines } = this.template;
    const following = (count: number): string | undefined => {
      const line = lines[this.#index + count];
      if (line === undefined || DOCUMENT_MARK.test(line)) return undefined;
      const start = line.search(/\S/);
      return start < 0 || start > indent || /[}\]#\ue000]/.test(line[start] ?? "") ? line : undefined;
    };
    const first = { text, line: this.#line, depth: this.#open.length };
    const flow = readFlow(this.factory, first, following, (part) => this.template.unmasked(part));
    const taken = [text, ...lines.slice(this.#index + 1, this.#index + 1 + flow.lines)];
    const asText = (): Setting[] => [this.factory.create("", this.#line, this.template.unmasked(taken.join(" ")))];
    for (const child of flow.children ?? asText()) holder.children.push(child);
    this.#index += flow.lines;
  }

  /** The items of a list may stand as far left as their key. */
  #parentAt(indent: number, isItem: boolean): Open {
    let top = this.#open.at(-1);
    while (top && (top.indent > indent || (top.indent === indent && (top.isItem || !isItem)))) {
      this.#open.pop();
      top = this.#open.at(-1);
    }
    if (top) return top;
    const document = this.factory.create("", this.#line);
    document.when = textsOf(this.template.branches);
    this.#documents.push(document);
    return this.#push(document, -1, false);
  }

  #add(parent: Open, key: string, branches: readonly Branch[]): Setting {
    const setting = this.factory.create(key, this.#line);
    if (branches !== parent.branches)
      setting.when = textsOf(branches.filter((each) => !parent.branches.includes(each)));
    parent.setting.children.push(setting);
    return setting;
  }

  #push(setting: Setting, indent: number, isItem: boolean): Open {
    const open = { setting, indent, isItem, branches: this.template.branches };
    checkNesting(this.#open.push(open));
    return open;
  }
}

function textsOf(branches: readonly Branch[]): string[] | undefined {
  return branches.length > 0 ? branches.map(({ text }) => text) : undefined;
}

/** Where the key ends, or -1 for a line without one. */
function colonIn(text: string): number {
  if (/^[{[]/.test(text)) return -1;
  const afterQuotes = QUOTED.exec(text)?.[0].length ?? 0;
  const found = /:(?:\s|$)|(?:^|\s)#/.exec(text.slice(afterQuotes));
  return found?.[0].startsWith(":") ? afterQuotes + found.index : -1;
}

function withoutComment(text: string): string {
  if (!text.includes("#")) return text;
  const afterQuotes = QUOTED.exec(text)?.[0].length ?? 0;
  const start = text.slice(afterQuotes).search(/(?:^|\s)#/);
  return start < 0 ? text : text.slice(0, afterQuotes + start).trimEnd();
}
