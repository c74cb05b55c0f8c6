// Writes a report of each entry point's public API to api/. With --check it only says whether they are up to date.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor'

const projectFolder = fileURLToPath(new URL('..', import.meta.url))
const packageJsonFullPath = join(projectFolder, 'package.json')
const { exports } = JSON.parse(readFileSync(packageJsonFullPath, 'utf8'))
const isCheck = process.argv.includes('--check')

for (const [entry, { types }] of Object.entries(exports).filter(([, { types }]) => types)) {
  const mainEntryPointFilePath = join(projectFolder, types)
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', types: ['node'], skipLibCheck: true }
  const configObject = {
    projectFolder,
    mainEntryPointFilePath,
    newlineKind: 'lf',
    compiler: { overrideTsconfig: { compilerOptions, files: [mainEntryPointFilePath] } },
    apiReport: {
      enabled: true,
      reportFileName: entry.slice(2) || 'index',
      reportFolder: join(projectFolder, 'api'),
      reportTempFolder: join(projectFolder, 'reports/api'),
      // A type that is not exported by name is still part of the signatures that use it.
      includeForgottenExports: true,
    },
  }
  const config = ExtractorConfig.prepare({ configObject, packageJsonFullPath, configObjectFullPath: undefined })
  const messageCallback = (message) => (message.handled = message.logLevel !== 'error')
  const { apiReportChanged, errorCount } = Extractor.invoke(config, { localBuild: !isCheck, messageCallback })
  if (isCheck && apiReportChanged)
    console.error(`The public API of ${entry} has changed. If so meant, run \`npm run api\`.`)
  if (errorCount > 0 || (isCheck && apiReportChanged)) process.exitCode = 1
}
