import { createTwin, formatListing } from 'v4l2-controls'

/** A handle on a listing's twin, with the warnings that reading it gave. */
export function twinOf(listing: string | Uint8Array) {
  const warnings: string[] = []
  const twin = createTwin(listing, { name: 'cam.txt', onWarning: (warning) => warnings.push(warning) })
  const cam = twin.open()
  return {
    twin,
    cam,
    warnings,
    print: () => formatListing(cam),
    keys: async () => (await cam.list()).map(({ key }) => key),
  }
}

/** A made-up USB webcam, exactly as v4l2-ctl 1.22.1 prints one. */
export const WEBCAM = `
User Controls

                     brightness 0x00980900 (int)    : min=-50 max=50 step=1 default=0 value=-7
        white_balance_automatic 0x0098090c (bool)   : default=1 value=1
      white_balance_temperature 0x0098091a (int)    : min=2500 max=7000 step=50 default=4500 value=5100 flags=inactive

Camera Controls

                  auto_exposure 0x009a0901 (menu)   : min=0 max=3 default=3 value=3 (Aperture Priority Mode)
\t\t\t\t1: Manual Mode
\t\t\t\t3: Aperture Priority Mode
         exposure_time_absolute 0x009a0902 (int)    : min=2 max=1250 step=1 default=150 value=300 flags=inactive
                   pan_relative 0x009a0904 (int)    : min=-900 max=900 step=1 default=0 value=0 flags=write-only
                      pan_reset 0x009a0906 (button) : value=0 flags=write-only, execute-on-write
                 focus_absolute 0x009a090a (int)    : min=0 max=238 step=17 default=68 value=102 flags=inactive
     focus_automatic_continuous 0x009a090c (bool)   : default=1 value=1
`

/** The same camera before Linux 5.16. */
export const OLD_WEBCAM = WEBCAM.replace('       white_balance_automatic', 'white_balance_temperature_auto')
  .replace('auto_exposure', 'exposure_auto')
  .replace('exposure_time_absolute', '     exposure_absolute')
  .replace('focus_automatic_continuous', '                focus_auto')
