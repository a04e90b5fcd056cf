from typing import Any

from django import forms
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy

from exchange.core.words import _

# Inline, since a field can be used before any script has loaded.
_OPEN_AT = """const day = this.previousElementSibling.value.trim();
this.value = day.includes('.') ? day.split('.').reverse().join('-') : day"""
_WRITE = """const day = this.previousElementSibling;
day.value = document.documentElement.lang == 'ru' ? this.value.split('-').reverse().join('.') : this.value;
day.dispatchEvent(new Event('change', {bubbles: true}))"""


class DayInput(forms.DateInput):
    """Text, with the browser's calendar beside it. A bare date field would follow the browser's language, not ours."""

    def __init__(self) -> None:
        super().__init__({"placeholder": gettext_lazy("YYYY-MM-DD"), "autocomplete": "off"})

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        text = super().render(name, value, attrs, renderer)
        if (attrs or {}).get("disabled"):
            return text
        picker = '<span class="day">{}<input type="date" aria-label="{}" onfocus="{}" onchange="{}"></span>'
        return format_html(picker, text, _("Pick a day"), _OPEN_AT, _WRITE)
