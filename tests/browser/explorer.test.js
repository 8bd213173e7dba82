// Drives the explorer in headless Chromium. With SCREENSHOTS set to a folder, it saves pictures there.

import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { after, test } from 'node:test';
import puppeteer from 'puppeteer-core';

const XMORPH = resolve(process.env.XMORPH ?? 'target/debug/xmorph');
const GROUPING = 'MUTATE (GROUP department) [ employee ]';
const folder = mkdtempSync(join(tmpdir(), 'xmorph-'));
const browser = await puppeteer.launch({
  executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
  args: process.getuid?.() === 0 ? ['--no-sandbox'] : [],
  downloadBehavior: { policy: 'allow', downloadPath: folder },
});
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

async function explore(context, ...args) {
  const server = spawn(XMORPH, ['explore', ...args]);
  const page = await browser.newPage();
  const faults = [];
  context.after(async () => {
    server.kill();
    await page.close();
    assert.deepEqual(faults, []);
  });
  const address = String(await once(server.stdout, 'data')).trim();
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on('request', (request) => request.url().startsWith(address) || faults.push(request.url()));
  await browser.defaultBrowserContext().overridePermissions(address, ['clipboard-read', 'clipboard-sanitized-write']);
  await page.setViewport({ width: 1280, height: 765 });
  await page.goto(address);
  await settled(page);
  return page;
}

const settled = (page) => page.waitForSelector('body[aria-busy=false]');
const guardOf = (page) => page.$eval('#guard', (input) => input.value);

async function texts(page, selector) {
  await settled(page);
  return page.$$eval(selector, (all) => all.map((one) => one.textContent.trim().replace(/\s+/g, ' ')));
}

async function press(page, selector, ...keys) {
  await page.focus(selector);
  for (const key of keys) await page.keyboard.press(key);
  await settled(page);
}

async function write(page, guard) {
  await page.$eval('#guard', (input) => input.select());
  await page.type('#guard', guard);
  await settled(page);
}

/** Chromium loses a move that comes while it starts a drag, so the mouse moves until the target answers. */
async function drag(page, from, to) {
  await page.hover(from);
  await page.mouse.down();
  for (let moves = 0; !(await page.$(`${to}.over`)); moves++) {
    assert.ok(moves < 200, `${to} never accepted the drag`);
    await page.hover(`${to} ${moves % 2 ? '.name' : '.tag'}`);
  }
  await page.mouse.up();
  await page.waitForSelector('.over', { hidden: true });
  await settled(page);
}

async function picture(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

test('the sliders cut the source and the result alike, and a result shows its sources', async (context) => {
  const page = await explore(context);
  const tops = '#result [aria-level="2"]';
  assert.deepEqual(await texts(page, `${tops} .words`), ['department R', 'department S']);
  assert.deepEqual(await texts(page, `${tops} .periods`), ['[5, 15]', '[8, 8] [10, 10]']);
  await page.click(`${tops} .name`);
  assert.deepEqual(await texts(page, '#source .marked .periods'), ['[5, 10]', '[10, 15]']);

  await press(page, '#time', ...Array(6).fill('ArrowRight'));
  assert.deepEqual(await texts(page, '#time-label'), ['10']);
  await picture(page, 'explorer');
  assert.deepEqual(await texts(page, '#result [aria-level="3"] .words'), [1, 2, 3].map((id) => `employee id="${id}"`));
  await press(page, '#probability', ...Array(5).fill('PageUp'));
  assert.deepEqual(await texts(page, '#result [aria-level="3"] .words'), ['employee id="3"']);
  assert.deepEqual(await texts(page, '#source [aria-level="3"] .words'), ['firstname Ada', 'lastname Stone', 'firstname Ben', 'department S']);
});

test('an element is traced through the stages of a pipe', async (context) => {
  const file = join(folder, 'gaps.xml');
  writeFileSync(file, '<r><a from="1" to="2">x</a><a from="5" to="6">x</a><a from="1" to="6">y</a></r>');
  for (const [guard, position, sources] of [
    ['MUTATE (GROUP a) | TRANSLATE a -> b | MORPH b', 1, ['[1, 2]', '[5, 6]']],
    ['TRANSLATE a -> b | MUTATE (GROUP b) | MORPH b', 3, ['[1, 6]']],
  ]) {
    const page = await explore(context, '--time', 'from,to', '--guard', guard, file);
    await page.click(`#result [data-key="1.${position}"] .name`);
    assert.deepEqual(await texts(page, '#source .marked .periods'), sources);
  }
});

test('the editor completes labels and underlines errors', async (context) => {
  const page = await explore(context);
  await write(page, 'MORPH las');
  assert.deepEqual(await texts(page, '#completions li'), ['lastname', 'LAST']);
  await press(page, '#guard', 'Enter');
  assert.deepEqual(await texts(page, '#result [aria-level="2"] .name'), Array(4).fill('lastname'));
  await write(page, 'MORPH (NEW é) [ nobody ]');
  assert.deepEqual(await texts(page, '#underlines u'), ['nobody']);
  assert.ok(await page.$('#download:disabled'));
});

test('a computed node shows in the result, and its rule in the target shape', async (context) => {
  const page = await explore(context);
  await write(page, 'MORPH employee [ COUNT firstname AS names !LAST lastname ]');
  assert.match((await texts(page, '#target-shape')).join(), /COUNT firstname.*LAST/s);
});

test('a drop writes the guard, by mouse or by keyboard', async (context) => {
  const page = await explore(context);
  const type = (label) => `#source-shape [data-key=${label}]`;
  await drag(page, type('employee'), type('lastname'));
  assert.equal(await guardOf(page), 'MUTATE (GROUP lastname) [ employee ]');
  await press(page, type('employee'), 'Space', 'End', 'Space');
  assert.equal(await guardOf(page), GROUPING);
});

test('a risky edge is marked with its reason, in the dark and in a narrow window', async (context) => {
  const page = await explore(context);
  await page.emulateMediaFeatures([{ name: 'prefers-color-scheme', value: 'dark' }]);
  await page.select('#document', 'library.xml');
  await write(page, 'MORPH author [ title ]');
  assert.match((await texts(page, '#target-shape .risky .reason')).join(), /loses/);
  await picture(page, 'dark');
  await page.click('#messages button');
  assert.ok((await texts(page, '#result:not(.stale) .name')).includes('author'));
  await page.select('#document', 'company.xml');
  await page.setViewport({ width: 380, height: 800 });
  await settled(page);
  await picture(page, 'narrow');
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 380);
});

test('the copied command and the download give the same XML, and text stays text', async (context) => {
  const file = join(folder, "it's.xml");
  writeFileSync(file, '<r><a from="2001" to="2003">&lt;img src=x onerror=alert(1)></a></r>');
  const page = await explore(context, '--port', '0', '--time', 'from,to', '--guard', 'MUTATE r', file);
  assert.deepEqual(await texts(page, '#result [aria-level="2"] .words'), ['a <img src=x onerror=alert(1)>']);
  assert.equal(await page.$('main img'), null);

  await page.click('#copy');
  await page.waitForFunction(() => document.getElementById('status').textContent === 'Copied');
  const command = await page.evaluate(() => navigator.clipboard.readText());
  const env = { PATH: `${dirname(XMORPH)}:${process.env.PATH}` };
  const expected = execFileSync('sh', ['-c', command], { env, encoding: 'utf8' });
  assert.match(expected, /<a from="2001" to="2003">/);
  await page.click('#download');
  const saved = () => readFileSync(join(folder, 'result.xml'), 'utf8');
  for (let tries = 0; ; tries++) {
    try {
      return assert.equal(saved(), expected);
    } catch (error) {
      if (tries === 200) throw error;
      await new Promise((done) => setTimeout(done, 50));
    }
  }
});

test('a large file loads a few rows at a time', async (context) => {
  const file = join(folder, 'large.xml');
  execFileSync(XMORPH, ['generate', 'company', '--annotate', 'random-bounded', '--size', '2MB', '-o', file]);
  const page = await explore(context, '--guard', GROUPING, file);
  const tops = async () => (await texts(page, '#result [aria-level="2"] .name')).length;
  assert.equal(await tops(), 25);
  assert.ok((await texts(page, '#result li')).length < 300);
  await press(page, '#result li', 'End', 'Enter');
  assert.equal(await tops(), 50);
  await press(page, '#result li', 'ArrowDown', 'Enter');
  assert.ok((await texts(page, '#source .marked .name')).length > 10);
  await picture(page, 'large');
  await press(page, '#result li', 'ArrowLeft');
  assert.equal(await tops(), 0);
});
