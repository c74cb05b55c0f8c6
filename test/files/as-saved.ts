const utf16 = (text: string) => Buffer.from(text, 'utf16le')

/** What editors, terminals and mail programs do to a text without changing what it means. */
export const AS_SAVED: [string, (text: string) => string | Uint8Array][] = [
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['a byte-order mark in a string', (text) => `\ufeff${text}`],
  ['UTF-16LE and CRLF', (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
  ['UTF-16LE without a mark', utf16],
  ['UTF-16BE without a mark', (text) => utf16(text).swap16()],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['CRLF made twice', (text) => text.replaceAll('\n', '\r\r\n')],
  ['CR', (text) => text.replaceAll('\n', '\r')],
  ['tabs', (text) => text.replace(/ +/g, '\t')],
  ['non-breaking spaces', (text) => Buffer.from(text.replaceAll(' ', '\u00a0'))],
  ['upper case', (text) => text.toUpperCase()],
  ['spaces at the ends of lines', (text) => text.replaceAll('\n', '  \n')],
  ['no last newline', (text) => text.trimEnd()],
  ['text above and below', (text) => `Hi all, {this} is "my" camera (a cheap one):\n\n${text}\nThanks!\n`],
  ['a code fence', (text) => `\`\`\`console\n${text}\`\`\`\n`],
]
