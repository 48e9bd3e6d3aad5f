"""Moving about the web page in Chromium, and the repository that its tests browse."""

import json
import shutil

from playwright.sync_api import expect

from support.repos import commit, git, git_repo
from support.site import MARKUP, index_site

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
MANY = 1100
"""Files in one folder: more than the page lists at once."""

_README = f"""# Shop

![build badge](https://badges.example/shop.svg) {MARKUP}

See the [guide](docs/guide.md#paying-up), the [code](./shop) and the [site](https://shop.example).

<a href="javascript:alert(3)">one</a> <a href=" jAva&#9;script:alert(4)">two</a>
<a href="data:text/html,three">three</a> <a id="query" onclick="alert(5)">four</a>
<iframe src="https://frames.example"></iframe><svg onload="alert(6)"></svg>
<form action="https://forms.example"></form><style>@import "https://styles.example";</style>
<p style="background: url(https://pictures.example)">five</p>
"""
_BASKET = '''class Basket:
    def add(self, price):
        self.prices.append(price)

    def total(self):
        """Adds up the prices in the basket, less the discount."""
        return sum(self.prices) - self.discount
'''
_CELLS = [{"cell_type": "code", "source": [text]} for text in ("import math", "forecast(12)")]
_SHOP = {
    "README.md": _README,
    "docs/guide.md": "# Guide\n\n" + "Read on.\n\n" * 60 + "## Paying up\n",
    "shop/basket.py": _BASKET,
    "shop/archive.py": "def total():\n    return plenty  # see guide.md\n",
    "shop/checkout.py": "from shop.basket import Basket\n" + "\n" * 150 + "é = Basket().total()\n",
    "sales.ipynb": json.dumps({"cells": _CELLS, "metadata": {}, "nbformat": 4}),
    "=sum.txt": '=HYPERLINK("x", "é")\n',
}


def index_with_shop(folder):
    """The index of `support.site`, with a large folder and a repository that has two branches."""
    shop = folder / "shop"
    git_repo(shop, _SHOP)
    git(shop, "checkout", "--quiet", "-b", "next")
    commit(shop, {"shop/gift.py": "plenty = 2\n"})
    git(shop, "checkout", "--quiet", "main")
    many = {f"many/{n}.txt": f"plenty {n}\n" for n in range(MANY)}
    config = '[[repo]]\nname = "acme/shop"\nsource = "shop"\nbranches = ["main", "next"]\n'
    return index_site(folder, many, config)


def visit(page, address):
    """Shows an address as if it had been loaded, which would take many times as long."""
    page.evaluate(
        """async (address) => {
            const { currentState, go, isBrowsing } = await import("/web/base/address.js");
            go("?view=help");  // which keeps nothing of the view before
            go(address);
            document.getElementById(isBrowsing(currentState()) ? "main" : "query").focus();
        }""",
        address,
    )
    expect(page.locator("main")).to_have_attribute("aria-busy", "false")


def paste(page, text):
    """Pastes through the clipboard. `fill` types line by line, which can take minutes."""
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("(text) => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("ControlOrMeta+v")
