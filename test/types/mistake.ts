// Must not compile, and the compiler must blame the option.
import { CID, Handler } from 'v4l2-controls'

new Handler().add(CID.CONTRAST, { max: 1, defualt: 1 })
