"""Where stored pickles look for `pagerank`."""

from graphswitch.algorithms.ranking.pagerank import pagerank as pagerank
