"""How do the frontend's operations travel as skerry.v1.SearchService?"""
