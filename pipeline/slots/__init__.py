"""What is done while a device is held: proving its variants, labelling a corpus, and racing a model."""
