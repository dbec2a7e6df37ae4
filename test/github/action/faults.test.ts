import { describe, expect, it } from "vitest";
import { cart, deployment, SHOP } from "../fake/manifests.js";
import { act, actOn, github, useGitHub } from "./runner.js";

useGitHub();

/** Nine replicas, which only the organisation's quota refuses. */
function pullOverTheDefaults() {
  const owner = `owner-${github.nextId()}`;
  const defaults = "namespaces:\n  shop:\n    quota: { requests.cpu: 4 }\n";
  github.repository({ ".github/capacity.yml": defaults }, { owner, name: ".github" });
  return github.repository({ "shop/cart.yaml": deployment() }, { owner }).addPull(cart(9));
}

const FAULTS = [{ status: 502 }, { status: 0 }, { cutOff: "broken" }, { cutOff: "clean" }];

describe("the Action, when GitHub misbehaves", () => {
  it.each(FAULTS)("still judges by the organisation's defaults after %o", async (fault) => {
    const pull = pullOverTheDefaults();
    // More often than the client repeats a call, so that the attempt is lost too.
    github.fail("repos/get-content", fault, 5);
    const { exit, summary, lines } = await actOn(pull);

    expect([exit, summary]).toEqual([1, expect.stringContaining("quota-exceeded")]);
    expect(lines[0]).toMatch(/^::notice::Trying again/);
  });

  it("could not run, where the defaults stay out of reach", async () => {
    const pull = pullOverTheDefaults();
    github.fail("repos/get-content", { status: 502 });
    expect(await actOn(pull)).toMatchObject({ exit: 1, summary: expect.stringContaining("could not run") });
  });

  it("posts no second report when the list of comments is cut off", async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    await actOn(pull);
    pull.commit(cart(9));
    github.fail("issues/list-comments", { cutOff: "clean" }, 5);
    await actOn(pull);
    expect(pull.comments).toMatchObject([{ body: expect.stringContaining("quota-exceeded") }]);
  });

  it("gives the right verdict whichever request of git's is broken", async () => {
    const repository = github.repository(SHOP);
    const pull = repository.addPull(cart(9));
    repository.commit({ "README.md": "The base has moved.\n" });
    github.requests.length = 0;
    await actOn(pull, { INPUT_COMMENT: "false" });
    const requests = github.requests.filter(({ operation }) => operation === "git").length;
    expect(requests).toBeGreaterThan(4);

    const faults = [...FAULTS, { status: 404 }, { status: 429 }];
    for (let broken = 0; broken < requests; broken++) {
      let seen = 0;
      const fault = faults[broken % faults.length];
      github.interceptors = [({ operation }) => (operation === "git" && seen++ === broken ? fault : undefined)];
      const { summary } = await actOn(pull, { INPUT_COMMENT: "false" });
      expect(summary, `request ${broken}, ${JSON.stringify(fault)}`).toContain("quota-exceeded");
    }
  });

  it("waits for a token that git refuses at first", async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    github.fail("git", { status: 404, message: "Repository not found" }, 3);
    expect(await actOn(pull)).toMatchObject({ exit: 0, lines: [expect.stringContaining("This change fits")] });
  });
});

describe("the Action, run again", () => {
  it("leaves a merged pull request's report alone", async () => {
    const pull = github.repository(SHOP).addPull(cart(3));
    const event = { pull_request: pull.json };
    await actOn(pull);
    const [{ body }] = pull.comments;
    pull.repository.git(["update-ref", "refs/heads/main", pull.head]);
    pull.state = "closed";
    Object.defineProperty(pull, "json", { value: { ...pull.json, merged: true } });

    expect(await act(pull.repository, event)).toMatchObject({ exit: 0, summary: expect.stringContaining("is merged") });
    expect(pull.comments).toMatchObject([{ body }]);
  });

  it("still fails a closed pull request's commit, which another may have too", async () => {
    const pull = github.repository(SHOP).addPull(cart(9));
    pull.state = "closed";
    expect([(await actOn(pull)).exit, pull.comments]).toEqual([1, []]);
  });
});
