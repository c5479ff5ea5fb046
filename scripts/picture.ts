// Makes the README's picture from the report that `npm start` wrote, or from the one in the directory given.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { findExecutable } from "../harness/system/files.ts";

const WIDTH = 1280;
const [directory = "reports/latest"] = process.argv.slice(2);

const browser = await chromium.launch({ executablePath: findExecutable("chromium") });
try {
  const page = await browser.newPage({ viewport: { width: WIDTH, height: 1400 } });
  await page.goto(pathToFileURL(resolve(directory, "index.html")).href);
  // The cause that the README quotes, on the target with the shorter list.
  await page.locator(".cause > summary", { hasText: "SIGBUS" }).last().click();
  await page.mouse.move(0, 0);
  const height = await page
    .locator("#matrix .requirement")
    .nth(2)
    .evaluate((row) => row.getBoundingClientRect().bottom);
  await page.screenshot({ path: "docs/report.png", clip: { x: 0, y: 0, width: WIDTH, height } });
} finally {
  await browser.close();
}
