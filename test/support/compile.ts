import ts from 'typescript'

/** Compiles files as a user's strict project would, against the built package, and gives the errors. */
export function compile(files: string[], options = {}) {
  const settings = {
    strict: true,
    module: 'nodenext',
    target: 'es2022',
    types: ['node'],
    skipLibCheck: true,
    noEmit: true,
    ...options,
  }
  const program = ts.createProgram(files, ts.convertCompilerOptionsFromJson(settings, '.').options)
  const host = {
    getCanonicalFileName: (name) => name,
    getCurrentDirectory: () => process.cwd(),
    getNewLine: () => '\n',
  }
  return ts.formatDiagnostics([...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics], host)
}
