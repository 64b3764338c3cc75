"""agemoepp"""
