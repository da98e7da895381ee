import { group, inert, toggle } from '../flags/table.js';

export const SERVE_FLAGS = group('Serving', {
  www: toggle('Answer an HTTP request with a page that describes the connection'),
  WWW: toggle('Serve the files of the current folder over HTTP'),
  HTTP: toggle('As -WWW, but each file holds a whole response, headers included'),
  rev: toggle('Answer each line with its characters reversed'),
  http_server_binmode: inert('Files are always sent byte for byte'),
  sendfile: inert('Files are always streamed, and there is no kernel TLS'),
});
