"""Sends the same random requests to Flotilla and to OpenSearch, and compares the answers.

A seed decides a world (a mapping and a history of writes) and the requests made of it. Where
Flotilla means to differ, the generator steers clear, and docs/testing.md says why.
"""
