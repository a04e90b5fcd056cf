from django import template

from exchange.core import labels, words

register = template.Library()
register.filter("label", labels.label)
register.filter("word", labels.word)
register.filter("figure", lambda value: "" if value is None else words.grouped(value))
