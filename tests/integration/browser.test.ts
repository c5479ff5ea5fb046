import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { findExecutable } from "../../harness/system/files.ts";
import { dlconform } from "../support/cli.ts";
import { hostileRun } from "../support/hostile-run.ts";
import { HOSTILE_CASE } from "../support/hostile-text.ts";
import { loaderFlags } from "../support/loaders.ts";
import { needsTools, temporaryDirectory } from "../support/machine.ts";
import { readResults } from "../support/results.ts";
import { eventually, LONG_TIMEOUT } from "../support/time-limits.ts";

const FAILED = "dlsym/order/breadth-first";

describe.skipIf(!needsTools("chromium"))("the HTML report", () => {
  let browser;
  let report;
  let errors = [];

  async function open(directory, { hash = "", ...options } = {}) {
    const page = await (await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options })).newPage();
    page.setDefaultTimeout(LONG_TIMEOUT * 1000);
    const address = pathToFileURL(join(directory, "index.html")).href;
    page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("dialog", (dialog) => errors.push(`a dialog: ${dialog.message()}`) && dialog.dismiss());
    page.on("request", (request) => request.url().startsWith(address) || errors.push(`a request: ${request.url()}`));
    await page.goto(address + hash);
    return page;
  }

  const byId = (page, id) => page.locator(`[id="${id}"]`);
  const visibleIds = (page, selector) =>
    page.locator(`${selector}:visible`).evaluateAll((rows) => rows.map(({ id }) => id));

  beforeAll(async () => {
    const cases = ["dlsym/order", "dlclose/removal", "dlerror/clears"];
    const runs = await Promise.all([
      dlconform([...cases, ...loaderFlags("never-unloads"), "--name", "keeper"]),
      dlconform([...cases, ...loaderFlags("lookup-depth-first"), "--name", "digger"]),
    ]);
    report = (await dlconform(["report", ...runs.map(({ out }) => join(out, "results.json"))])).out;
    browser = await chromium.launch({
      timeout: LONG_TIMEOUT * 1000,
      executablePath: findExecutable("chromium"),
      args: ["--disable-gpu", "--disable-quic", "--disable-background-networking"],
    });
  });

  afterAll(() => browser?.close());

  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    const seen = errors;
    errors = [];
    expect(seen).toEqual([]);
  });

  test("the first screen has each target's identity, score and failures, and a failure leads to its case", async () => {
    const page = await open(report);
    const [keeper, digger] = await page.locator(".card").allInnerTexts();
    expect(keeper).toMatch(/keeper[\s\S]*glibc \d[\s\S]*\d+ of 52 requirements met[\s\S]*No failures/);
    expect(digger).toMatch(/2 failed, 0 blocked[\s\S]*dlsym returns the wrong definition/);
    await page.locator(".failures a").first().click();
    await page.locator(".cause[open]").getByRole("link", { name: FAILED, exact: true }).click();
    await eventually(async () => expect(await byId(page, FAILED).locator(".body").isVisible()).toBe(true));
  });

  test("a link opens a case, with its diagram, steps, source and command", async () => {
    const page = await open(report, { hash: `#${FAILED}` });
    const view = byId(page, FAILED);
    expect(await view.locator("g.expected text").first().textContent()).toBe("✓ libright.so");
    expect(await view.locator("g.found text").first().textContent()).toBe("✗ libdeep.so");
    expect(await view.locator("figure path").count()).toBe(3);
    expect(await view.locator("tbody tr").nth(1).locator("td").allInnerTexts()).toEqual([
      '2. dlsym(top, "f")',
      "the f in libright.so",
      "the f in libright.so",
      "✗ the f in libdeep.so",
    ]);
    expect(await view.locator('a[href^="https://pubs.opengroup.org"]').getAttribute("href")).toContain(
      "functions/dlsym.html",
    );
    await view.getByText("C source").click();
    expect(await view.innerText()).toMatch(
      /dlopen\("\.\/libtop\.so"[\s\S]*dlconform repro dlsym\/order\/breadth-first --cc gcc .*lookup-depth-first/,
    );
  });

  test("the search and the filters narrow the matrix, and a link clears them", async () => {
    const page = await open(report);
    await page.getByLabel("Search").fill("SEVERAL unread");
    expect(await visibleIds(page, "details.case")).toEqual(["dlerror/clears/no-queue"]);
    await page.getByLabel("Search").fill("");
    await page.getByLabel("Failing").check();
    expect(await visibleIds(page, ".requirement")).toEqual(["dlopen.dependency-order", "dlsym.dependency-order"]);
    await page.getByLabel("Failing").uncheck();
    await page.getByLabel("Targets differ").check();
    expect(await visibleIds(page, ".requirement")).toEqual([
      "dlopen.dependency-order",
      "dlsym.dependency-order",
      "dlclose.removal-optional",
    ]);
    await page.evaluate('location.hash = "#dlerror.clears"');
    await byId(page, "dlerror/clears/no-queue").waitFor({ state: "visible" });
    expect(await page.getByLabel("Targets differ").isChecked()).toBe(false);
  });

  test("the portability table shows what each target does, and lists the rules for applications", async () => {
    const text = await (await open(report)).locator("#portability").innerText();
    expect(text).toMatch(
      /with its data keeper\s+the object is unloaded, and its data is reinitialised digger[\s\S]*applications[\s\S]*dlopen\.opaque-handle/,
    );
  });

  test("the support table distinguishes a feature that works from one that is refused or goes wrong", async () => {
    const switches = { whole: "", lacking: "refuses-packed-relocations", broken: "packed-relocations-ignored" };
    const files = [];
    for (const [name, each] of Object.entries(switches))
      files.push(
        join(
          (await dlconform(["ext.packed-relocations", "--extensions", ...loaderFlags(each), "--name", name])).out,
          "results.json",
        ),
      );
    const page = await open((await dlconform(["report", ...files])).out);
    const cellsOf = (row) => page.locator("#extensions tr", { hasText: row }).locator("td").allInnerTexts();
    expect(await cellsOf(/packed/i)).toEqual(["✓ works", "◆ refused", "✗ broken"]);
    expect(await cellsOf("All extensions")).toEqual(
      [/^1 of/, /^0 of \d+$/, /1 failed/].map((each) => expect.stringMatching(each)),
    );
  });

  test("a large report keeps its failures readable without JavaScript, and draws the rest when it is opened", async () => {
    const { out } = await dlconform([...loaderFlags("lookup-depth-first"), "--extensions"]);
    const plain = await open(out, { javaScriptEnabled: false });
    const id = await plain.locator("details.case:has(> .packed)").last().getAttribute("id");
    expect(await Promise.all([FAILED, id].map((each) => byId(plain, each).locator(".steps").count()))).toEqual([1, 0]);
    const page = await open(out, { hash: `#${id}` });
    expect(await byId(page, id).locator(".body").innerText()).toMatch(new RegExp(`Case ${id}[^]*Expected`));
    expect(await page.locator("*").count()).toBeLessThan(25_000);
  });

  test("among many targets, those that saw the same share a cell and a short heading", async () => {
    const results = readResults(report);
    const [keeper, digger] = results.targets;
    results.targets = [...[1, 2, 3, 4, 5].map((number) => ({ ...keeper, name: `keeper-${number}` })), digger];
    const file = join(temporaryDirectory(), "many.json");
    writeFileSync(file, JSON.stringify(results));
    const row = byId(await open((await dlconform(["report", file])).out, { hash: `#${FAILED}` }), FAILED);
    expect(await row.locator(".cells > *").count()).toBe(2);
    expect((await row.locator("th").allInnerTexts()).slice(2)).toEqual(["Got on keeper-1 and 4 more", "Got on digger"]);
  });

  test("with no JavaScript, the keyboard opens a requirement and its case", async () => {
    const page = await open(report, { javaScriptEnabled: false });
    expect(await page.locator("#filters").isVisible()).toBe(false);
    await byId(page, "dlsym.dependency-order").locator("summary").first().focus();
    for (const key of ["Enter", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    expect(await byId(page, FAILED).locator(".steps").isVisible()).toBe(true);
  });

  test.each([
    ["light", 1280],
    ["dark", 375],
  ])("axe finds nothing serious in %s at %i pixels, and nothing overflows", async (colorScheme, width) => {
    const page = await open(report, { colorScheme, viewport: { width, height: 800 }, hash: `#${FAILED}` });
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate("axe.run()");
    expect(
      violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .map(({ id, nodes }) => [id, nodes[0].html]),
    ).toEqual([]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(width);
  });

  test("text from a target, and a link from a results file, stay text", async () => {
    const results = readResults((await hostileRun()).out);
    for (const requirement of results.requirements) requirement.link = "javascript:alert(1)";
    writeFileSync(join(report, "hostile.json"), JSON.stringify(results));
    const page = await open((await dlconform(["report", join(report, "hostile.json")])).out, {
      hash: `#${HOSTILE_CASE}`,
    });
    expect(await page.locator(".card h2").innerText()).toContain('<img src=x onerror="alert(1)">');
    expect(await byId(page, HOSTILE_CASE).innerText()).toContain("</pre></td><script>alert(1)</script> ]]> \\x01");
    expect(
      await Promise.all(["img", "script", 'a[href^="javascript"]'].map((selector) => page.locator(selector).count())),
    ).toEqual([0, 1, 0]);
  });
});
