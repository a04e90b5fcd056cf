from django import template

from exchange.core import labels

register = template.Library()
register.filter("label", labels.label)
register.filter("word", labels.word)
