"""Reads a report without a browser."""

import base64
import gzip
import json
import re
from html import unescape


class Report:
    def __init__(self, path):
        self.path = path
        self.html = path.read_text(encoding="utf-8")
        packed = re.search(r'<script id="data"[^>]*>([^<]*)<', self.html)[1]
        self.data = json.loads(gzip.decompress(base64.b64decode(packed)))

    def table(self, name):
        """Rows by their first cell, each a dictionary by heading."""
        table = re.search(f'<table id="{name}">(.*?)</table>', self.html, re.S)
        headings, *rows = [
            [
                unescape(re.sub("<[^>]*>", "", c))
                for c in re.findall("<t[hd] .*?</t[hd]>", row, re.S)
            ]
            for row in re.findall("<tr>(.*?)</tr>", table[1], re.S)
        ]
        return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}

    def frame(self, t):
        return [frame for frame in self.data["frames"] if frame["t"] <= t][-1]
