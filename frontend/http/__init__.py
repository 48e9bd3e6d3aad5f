"""The frontend's HTTP server: the JSON API, probes, metrics and the web page."""
