from django import template

from exchange.core import labels, words

register = template.Library()
register.filter("label", labels.label)
register.filter("word", labels.word)
register.filter("figure", words.grouped)
