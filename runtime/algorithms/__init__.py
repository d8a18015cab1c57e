"""The built-in algorithms, by subject. A public function checks its arguments, and picks and runs the
application classes in the `*_hooks.py` files beside it, which use the public hooks and nothing else.
"""
