import { type Setting, type SettingFactory, unquoted } from "./setting.js";

const SECTION = /^\[{1,2}([^\]]+)\]{1,2}$/;
const ASSIGNMENT = /^(?:(?:export|readonly|local) )?([\w./"-]{1,200})\s{0,80}(?:[?:]?=|:\s)(.*)$/;
/** `a.b=1` as `--set` takes it, or a flag with a number after it. */
const ARGUMENT =
  /(?<![\w.[\]-])(?:-{0,2}([A-Za-z][\w.[\]-]{0,200})=["']?(?=[\d$])|--([a-z-]{1,40}) (?=\d))([^\s,"'\\;]+)/g;

/** Reads lines of `KEY=value`, as in parameter, dotenv, properties and TOML files. */
export function readParameters(text: string, factory: SettingFactory): Setting[] {
  const document = factory.create("", 1);
  let section = document;
  for (const [content, line] of linesOf(text)) {
    const [, title] = SECTION.exec(content) ?? [];
    if (title) {
      section = factory.create(title, line);
      document.children.push(section);
    } else {
      const [, key = "", value = content] = ASSIGNMENT.exec(content) ?? [];
      section.children.push(factory.create(unquoted(key), line, unquoted(value.trim())));
    }
  }
  return [document];
}

/** Reads only the numbers that a script or Makefile assigns or passes, as in `--set replicaCount=3`. */
export function readScript(text: string, factory: SettingFactory): Setting[] {
  const document = factory.create("", 1);
  for (const [content, line] of linesOf(text)) {
    const joined = content.replace(/^(\w+)\s*[?:]?=\s*/, "$1=");
    for (const [, key, flag = "", value] of joined.matchAll(ARGUMENT)) {
      document.children.push(factory.create(key ?? flag, line, value));
    }
  }
  return [document];
}

function* linesOf(text: string): Generator<[content: string, line: number]> {
  for (const [index, line] of text.split("\n").entries()) {
    const comment = line.search(/^\s{0,80};|(?:^|\s)#/);
    const content = (comment < 0 ? line : line.slice(0, comment)).trim();
    if (content !== "") yield [content, index + 1];
  }
}
