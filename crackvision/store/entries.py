from crackvision.reporting.folder import CLOSE_UPS_FOLDER as CLOSE_UPS_FOLDER
