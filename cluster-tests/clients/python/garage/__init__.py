"""The Django app of `test_django.py`."""
