export { TlsError } from './wire/error.js';
