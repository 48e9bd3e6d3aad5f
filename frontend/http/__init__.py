"""How is the frontend served over HTTP: the JSON API, probes, metrics and the web page?"""
