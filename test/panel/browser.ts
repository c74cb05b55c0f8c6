import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core'
import { afterAll, expect, onTestFinished, type TestContext } from 'vitest'
import { servePanel, type Handler, type PanelOptions } from 'v4l2-controls'
import { findProgram, need } from '../support/needs.js'

const PATH = findProgram('chromium') ?? findProgram('chromium-browser')
const FLAGS = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update']

/** Only catches hangs. */
const PATIENCE = 60_000

let browser: Promise<Browser> | undefined
afterAll(async () => (await browser)?.close())

export const eventually = <T>(read: () => T) => expect.poll(read, { timeout: PATIENCE, interval: 20 })

export async function serve(handler: Handler, options?: PanelOptions) {
  const panel = await servePanel(handler.open(), options)
  onTestFinished(() => panel.close())
  return panel
}

/** Opens the URL in a browser profile of its own. A script error, an alert or an outside request fails the test. */
export async function visit(context: TestContext, url: string, options: BrowserContextOptions = {}) {
  need(context, 'chromium', PATH !== undefined)
  browser ??= chromium.launch({ executablePath: PATH, args: FLAGS })
  const profile = await (await browser).newContext({ viewport: { width: 1280, height: 1400 }, ...options })
  const faults: string[] = []
  profile.setDefaultTimeout(PATIENCE)
  profile.on('weberror', (error) => faults.push(error.error().message))
  profile.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()))
  profile.on('dialog', (dialog) => (faults.push(`alert: ${dialog.message()}`), dialog.dismiss()))
  profile.on('request', (request) => request.url().startsWith(url) || faults.push(`request: ${request.url()}`))
  onTestFinished(async () => {
    await profile.close()
    expect(faults).toEqual([])
  })
  async function newTab() {
    const page = await profile.newPage()
    await page.goto(url)
    return page
  }
  return { page: await newTab(), newTab }
}

/** The parts of one control's row. */
export function row(page: Page, key: string) {
  const self = page.locator(`.row[data-key="${key}"]`)
  const box = self.getByRole('textbox')
  return {
    self,
    box,
    slider: self.getByRole('slider'),
    toggle: self.getByRole('switch'),
    menu: self.getByRole('combobox'),
    value: () => box.inputValue(),
    remark: () => self.locator('.remark').textContent(),
    result: () => self.locator('.result').textContent(),
    opacity: () => self.locator('.widget').evaluate((widget) => getComputedStyle(widget).opacity),
    async enter(text: string) {
      await box.fill(text)
      await box.press('Enter')
    },
  }
}

export const shownKeys = (page: Page) =>
  page.locator('.row:visible').evaluateAll((rows) => rows.map((row) => row.getAttribute('data-key')))
