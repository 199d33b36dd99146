def write_reports(store, folder):
    return []
